"""What needs attention about a patient, the most pressing first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from subscalp.analysis.red_flags import CLUSTER_RULE
from subscalp.clinic.figures import WEEK_S, Figures
from subscalp.clinic.worklist import PatientRow
from subscalp.core.event import PROLONGED_S
from subscalp.core.intervals import DAY_S
from subscalp.core.wording import counted, duration_text
from subscalp.report.periods import PeriodKind

KINDS = (
    "tonic_clonic",
    "prolonged",
    "cluster",
    "changed",
    "unreported",
    "error",
    "analysis_failed",
    "rewritten",
    "no_eeg",
    "gap",
    "signal",
    "same_id",
    "left_out",
    "warning",
    "unsure",
    "archived",
)
"""In the order in which they are given."""
_PLACES_NAMED = 5


@dataclass(frozen=True)
class Flag:
    kind: str
    text: str
    detail: str


def flags_by_path(rows: Sequence[PatientRow], now: datetime) -> dict[Path, list[Flag]]:
    """`now` is the computer's local time."""
    paths: dict[str, list[Path]] = {}
    for row in rows:
        if row.patient_digest:
            paths.setdefault(row.patient_digest, []).append(row.path)
    return {
        row.path: sorted(
            _flags(row, paths.get(row.patient_digest or "", []), now), key=lambda flag: KINDS.index(flag.kind)
        )
        for row in rows
    }


def _flags(row: PatientRow, same_patient: Sequence[Path], now: datetime) -> Iterator[Flag]:
    if row.problem:
        yield Flag("error", f"Cannot be opened: {_without_path(row.problem, row.path)}", row.problem)
    if len(same_patient) > 1:
        others = ", ".join(str(path) for path in same_patient[:_PLACES_NAMED] if path != row.path)
        advice = "They are counted apart. If they are one patient, move the files into one folder."
        yield Flag(
            "same_id", f"Same ID in {len(same_patient)} places", f"The same ID is in {others}. {advice}"
        )
    if figures := row.figures:
        yield from _on_review(figures)
        yield from _on_eeg(figures, now)
        if failure := figures.analysis_failure:
            yield Flag("analysis_failed", f"Analysis failed: {_without_path(failure, row.path)}", failure)


def _on_review(figures: Figures) -> Iterator[Flag]:
    since, long = _since(figures), f"of {duration_text(PROLONGED_S)} or more"
    if count := figures.tonic_clonic:
        text = counted(count, "tonic-clonic seizure")
        if asleep := figures.tonic_clonic_from_sleep:
            text += " from sleep" if asleep == count else f", {asleep:,} from sleep"
        yield Flag("tonic_clonic", text, f"{text} {since}.")
    if count := figures.clusters:
        yield Flag(
            "cluster", counted(count, "cluster"), f"{counted(count, 'cluster')} of {CLUSTER_RULE} {since}."
        )
    if count := figures.prolonged:
        yield Flag(
            "prolonged", counted(count, "prolonged seizure"), f"{counted(count, 'seizure')} {long} {since}."
        )
    if count := figures.prolonged_waiting:
        yield Flag(
            "prolonged",
            f"{counted(count, 'long episode')} waiting",
            f"Not reviewed: {counted(count, 'possible seizure')} {long}.",
        )
    if figures.changed_since_signing:
        detail = "The review or the EEG of a signed period has changed, so its report needs amending."
        yield Flag("changed", "Changed since signing", detail)
    if figures.unreported:
        yield from _on_unreported(figures, long)
    if count := figures.unsure:
        yield Flag(
            "unsure",
            f"{count:,} unsure",
            f"Unsure or disputed {since}, and not counted: {counted(count, 'episode')}.",
        )
    if figures.warnings:
        yield Flag("warning", counted(len(figures.warnings), "warning"), " ".join(figures.warnings))


def _on_unreported(figures: Figures, long: str) -> Iterator[Flag]:
    count = figures.unreported_seizures
    what = counted(count, "earlier seizure") if count else "Earlier EEG"
    advice = f"The Summary has it as the period “{PeriodKind.UNREPORTED.label}”."
    detail = f"Before or between the signed reports: {figures.unreported}. {advice}"
    yield Flag("unreported", f"{what} in no report", detail)
    if count := figures.unreported_prolonged:
        text = counted(count, "earlier prolonged seizure")
        yield Flag("prolonged", text, f"In no report: {counted(count, 'seizure')} {long}.")


def _on_eeg(figures: Figures, now: datetime) -> Iterator[Flag]:
    if figures.latest_eeg:
        latest = datetime.fromisoformat(figures.latest_eeg).replace(tzinfo=None)
        age = now - latest
        if age.total_seconds() >= WEEK_S:
            days = counted(age.days, "day")
            text = f"No EEG for {days}" if age.days < 100 else f"No EEG since {latest:%b %Y}"
            yield Flag("no_eeg", text, f"The latest EEG in the folder ended {days} ago.")
    if figures.longest_gap_s >= WEEK_S:
        days = counted(int(figures.longest_gap_s / DAY_S), "day")
        yield Flag("gap", f"Gap of {days}", f"Nothing was recorded for {days} on end {_since(figures)}.")
    if figures.unusable_s:
        lost = duration_text(figures.unusable_s)
        detail = f"No channel had usable EEG for {lost} {_since(figures)}, as when the recorder is not worn."
        yield Flag("signal", f"{lost} not usable", detail)
    if lost_s := figures.lost_channels_s:
        each = ", ".join(f"{name} for {duration_text(seconds)}" for name, seconds in lost_s.items())
        text = f"{counted(len(lost_s), 'channel')} lost for {duration_text(max(lost_s.values()))}"
        yield Flag("signal", text, f"No usable EEG {_since(figures)} on {each}.")
    if figures.archived_s:
        length = duration_text(figures.archived_s)
        yield Flag(
            "archived", f"{length} archived", f"No EEG at hand for {length}. Its seizures stay counted."
        )
    if count := figures.files_rewritten:
        detail = "They were written to after their analysis, as when still being copied. Analyse them again."
        yield Flag("rewritten", f"{counted(count, 'file')} changed since analysis", detail)
    if count := figures.files_left_out:
        files = counted(count, "file")
        yield Flag(
            "left_out", f"{files} undecided", f"{files} could change the count. Study details says why."
        )


def _since(figures: Figures) -> str:
    return "since the last report" if figures.last_report else "in the study"


def _without_path(message: str, path: Path) -> str:
    """The row says which folder it is."""
    return message.removeprefix(str(path)).lstrip(":/\\ ")
