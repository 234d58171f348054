"""The faults of each trace on a page, however brief."""

from collections.abc import Sequence

from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.faults import Fault, FaultKind, faults_of, grade_runs
from subscalp.signals.quality import read_graded


def channel_faults(study: Study, channels: Sequence[str], start_s: float, stop_s: float) -> list[list[Fault]]:
    """A list for each channel, in whole seconds of a stretch."""
    faults: list[list[Fault]] = [[] for _ in channels]
    for stretch in study.stretches_between(start_s, stop_s):
        graded = read_graded(study, stretch, channels, start_s, stop_s)
        for row, (name, grades) in enumerate(zip(channels, graded.grades, strict=True)):
            if grades.any():
                runs = ((row, *run) for run in grade_runs(grades))
                found = faults_of(runs, channels, graded.onset_s, stretch.onset_s, stretch.end_s)
                # An oxygen saturation or a marker channel may well be constant.
                is_eeg = study.channel(name).unit == MICROVOLTS
                faults[row] += [fault for fault in found if is_eeg or fault.kind is FaultKind.MISSING]
    return faults
