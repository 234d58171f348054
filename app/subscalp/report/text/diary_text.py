"""The patient's reports in words, the same for the report, the window and `subscalp summary`."""

from subscalp.analysis.diary import TOLERANCE_S, DiaryFinding
from subscalp.analysis.summary import Summary
from subscalp.core.wording import counted

_MEANINGS = {
    DiaryFinding.SEIZURE: "with a seizure in the EEG",
    DiaryFinding.UNCOUNTED: "judged a seizure, but with none accepted",
    DiaryFinding.NO_EEG_CHANGE: "with no EEG change",
    DiaryFinding.NO_EEG: "with no EEG",
    DiaryFinding.NEAR_SEIZURE: f"not reviewed, but within {TOLERANCE_S / 60:g} min of an accepted seizure",
    DiaryFinding.NOT_REVIEWED: "not reviewed",
}


def diary_text(summary: Summary) -> str:
    """Empty if the patient reported nothing."""
    diary, sentences = summary.diary, []
    if diary.matches:
        parts = [f"{n:,} {meaning}" for finding, meaning in _MEANINGS.items() if (n := diary.count(finding))]
        sentences.append(f"{counted(len(diary.matches), 'report')} by button or diary: {'; '.join(parts)}.")
        if seizures := summary.seizures:
            reported = {seizure.id for seizure in diary.reported}
            sentences.append(
                f"The patient reported {sum(e.id in reported for e in seizures):,} "
                f"of {counted(len(seizures), 'seizure')}."
            )
    if beyond := len(summary.reports) - len(diary.matches):
        sentences.append(
            f"Dated before or after the recordings: {counted(beyond, 'report')} by button or diary."
        )
    return " ".join(sentences)
