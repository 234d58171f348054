"""A corpus small enough to train on in a second: noise, in which a seizure is a large 5 Hz rhythm."""

import edfio
import numpy as np

RATE_HZ = 64
SZCORE = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
TINY = """
detector = "context"
card = "# Tiny"
[network]
widths = [8, 8, 8, 8, 8]
[sampling]
window_s = 12
batch = 8
[optimiser]
steps = 6
check_every = 2
learning_rate = 0.02
mixed_precision = false
"""


def write_recording(path, seizure=(20, 40), channels=("F7-T7", "T7-P7"), clear=2, duration_s=60, seed=0):
    """The seizure is on the first `clear` channels."""
    t = np.arange(duration_s * RATE_HZ) / RATE_HZ
    signal = np.random.default_rng(seed).normal(0, 15, (len(channels), len(t)))
    if seizure:
        signal[:clear] += 150 * np.sin(2 * np.pi * 5 * t) * ((t >= seizure[0]) & (t < seizure[1]))
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = zip(channels, signal, strict=True)
    edfio.Edf(
        [
            edfio.EdfSignal(x, RATE_HZ, label=name, physical_dimension="uV", physical_range=(-999, 999))
            for name, x in rows
        ]
    ).write(path)


def write_corpus(folder, people=3, **options):
    """SzCORE files with no index: for each person, one recording with a seizure from 20 to 40 s."""
    for person in range(people):
        path = folder / f"sub-{person}" / f"sub-{person}_eeg.edf"
        write_recording(path, seed=person, **options)
        path.with_name(f"sub-{person}_events.tsv").write_text(SZCORE + "20\t20\tsz\tn/a\tn/a\tn/a\t60\n")
    return folder
