"""Fuzz the EDF and BDF reader: anything but a study or a clear refusal is a finding.

    pip install atheris
    python -m benchmarks.fuzz_edf -max_total_time=180

Other arguments go to libFuzzer, which also fails an input that takes 5 s or 512 MB at once.
"""

import json
import os
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["subscalp"]):
    from subscalp.core.errors import RecordingError
    from subscalp.recordings.formats.edf import read_annotations
    from subscalp.recordings.info import study_info
    from subscalp.recordings.montages import detection_channels, montages_for
    from subscalp.recordings.opening import open_study
    from subscalp.signals.filters import Filters, read_filtered_many

from tests.recordings.builders import write_edf

# Bytes mutated at random rarely make a number, so these are written over the header's 8-byte fields.
_NUMBERS = (
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "1e-9",
    "1e-320",
    "1e9",
    "1e300",
    "99999999",
    "-9999999",
    "nan",
    "604800",
)


def check(path: Path) -> None:
    with suppress(RecordingError):
        read_annotations(path)
    try:
        study = open_study(path)
    except RecordingError as refusal:
        assert str(path) in str(refusal)
        return
    json.dumps(study_info(study), allow_nan=False)
    assert 0 < study.recorded_s <= study.duration_s + 1e-6
    assert all(gap.duration_s > 0 for gap in study.gaps)
    assert abs(study.locate(study.anchor(study.duration_s / 2)) - study.duration_s / 2) < 1e-3
    channels = [*detection_channels(study), *(d.channel for m in montages_for(study) for d in m.derivations)]
    for start_s in (0, study.duration_s - 5):
        for pieces in read_filtered_many(study, channels, start_s, start_s + 10, Filters(0.5, 70, 50)):
            assert all(np.isfinite(piece.samples).all() for piece in pieces)


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    if len(data) < 1024 or rng.random() < 0.7:
        mutated = atheris.Mutate(data, max_size)
        # A change of length shifts every later field, and nearly always ends in the same refusal.
        return mutated if len(mutated) == len(data) or rng.random() < 0.2 else atheris.Mutate(data, len(data))
    position = rng.choice([184, 236, 244, *range(544, 664, 8), 904, 912, 920])
    return data[:position] + rng.choice(_NUMBERS).encode().ljust(8) + data[position + 8 :]


def main() -> None:
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = scratch
        seeds, path = Path(scratch, "seeds"), Path(scratch, "fuzzed.edf")
        notes = [(1, 2, "Crise généralisée")]
        plain = write_edf(seeds / "plain", 4, rate_hz=8, utc_offset_h=2, annotations=notes).read_bytes()
        write_edf(seeds / "gaps", 5, rate_hz=8, stamps_s=[0, 1, 60, 61, 0], labels=["F7-Ref", "T3-Ref"])
        write_edf(seeds / "fast", 0.25, rate_hz=256, record_s=0.125)
        (seeds / "bdf").write_bytes(b"\xffBIOSEMI" + plain[8:])
        (seeds / "list").write_bytes(plain[:244] + b"0       " + plain[252:])

        def one_input(data: bytes) -> None:
            path.write_bytes(data)
            check(path)

        limits = ["-timeout=5", "-malloc_limit_mb=512", f"-artifact_prefix={tempfile.gettempdir()}/edf-"]
        atheris.Setup([sys.argv[0], str(seeds), *limits, *sys.argv[1:]], one_input, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
