"""The worklist's columns, the same in the window and in `subscalp patients`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from subscalp.clinic.figures import TREND_STEPS, Figures
from subscalp.core.wording import counted, duration_text

NOTHING = "–"
_HIDDEN = "hidden"


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    help: str
    text: Callable[[Figures], str]
    rank: Callable[[Figures], float | str]
    """What it is sorted by."""


def _day(moment: str | None) -> str:
    return f"{datetime.fromisoformat(moment):%d %b %Y}" if moment else NOTHING


def _age_rank(moment: str | None) -> float:
    return (
        (datetime.fromisoformat(moment).replace(tzinfo=None) - datetime.min).total_seconds() if moment else 0
    )


def _wear(figures: Figures) -> str:
    if figures.wear_share is None:
        return NOTHING
    return f"{24 * figures.wear_share:.1f} h/day" if 24 * figures.wear_share >= 0.1 else "<0.1 h/day"


def _waiting(figures: Figures) -> str:
    if figures.is_blinded:
        return _HIDDEN
    episodes = f"{figures.unreviewed:,}" if figures.unreviewed else ""
    reports = f"{figures.reports_waiting:,} diary" if figures.reports_waiting else ""
    looks = counted(figures.looks_waiting, "look") if figures.looks_waiting else ""
    unknown = "? looks" if figures.looks_waiting is None else NOTHING
    return " + ".join(filter(None, (episodes, reports, looks))) or unknown


def _seizures(figures: Figures) -> str:
    """No number stands for EEG that nobody has examined, nor for none."""
    if not figures.recorded_s:
        return "no new EEG"
    if figures.is_blinded:
        return _HIDDEN
    if not figures.count_is_known:
        return "not reviewed" if figures.unreviewed or not figures.unanalysed_s else "not analysed"
    return f"{figures.seizures:,}{' so far' if figures.provisional else ''}"


def _trend(figures: Figures) -> str:
    counts = [NOTHING if count is None else str(count) for count in figures.trend]
    known = " ".join(counts).lstrip(f"{NOTHING} ")
    return f"{known} a {figures.trend_step}" if known else ""


def _rise(figures: Figures) -> float:
    """The mean of the last four steps that have a count, less that of those before."""
    counts = [count for count in figures.trend if count is not None]
    before, lately = counts[:-4], counts[-4:]
    return sum(lately) / len(lately) - sum(before) / len(before) if before else 0


# fmt: off
COLUMNS = (
    Column("latest_eeg", "Latest EEG", "The day on which the EEG ends",
           lambda f: _day(f.latest_eeg), lambda f: _age_rank(f.latest_eeg)),
    Column("wear", "Wear time", "Hours of EEG a day, in the period that a report would cover today",
           _wear, lambda f: f.wear_share or 0),
    Column("unanalysed", "Not analysed", "EEG that no seizure detector has been through",
           lambda f: duration_text(f.unanalysed_s) if f.unanalysed_s else NOTHING, lambda f: f.unanalysed_s),
    Column("waiting", "Waiting",
           "Episodes that have no verdict or are back for review, button presses and diary entries, and the "
           "second look. “?” stands until the patient is opened",
           _waiting, lambda f: f.waiting),
    Column("reviewer", "Reviewer", "Who last gave a verdict or changed an event",
           lambda f: f.last_reviewer or NOTHING, lambda f: f.last_reviewer.casefold()),
    Column("seizures", "Seizures since report",
           "Accepted seizures since the last signed report or, with none, in the whole study. "
           "“So far” marks a provisional count",
           _seizures, lambda f: f.seizures if f.count_is_known else -1),
    Column("trend", "Trend",
           f"Seizures in each of the last {TREND_STEPS} weeks of EEG, or days if there are no more. A bar is "
           "pale if its count is provisional or under half its time has EEG, and missing if it is unknown",
           _trend, _rise),
    Column("last_report", "Last report", "The day on which the last report was signed",
           lambda f: _day(f.last_report), lambda f: _age_rank(f.last_report)),
)
# fmt: on
"""Those between the patient and the flags."""
