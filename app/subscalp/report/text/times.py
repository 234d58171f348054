"""Times in the report, which carry their offset from UTC where the clocks changed within its period."""

from subscalp.analysis.summary import Summary
from subscalp.recordings.time_text import offset_text, time_text
from subscalp.report.text.summary_text import SECOND_PATTERN


class ReportTimes:
    def __init__(self, summary: Summary) -> None:
        study = self._study = summary.study
        times_s = (summary.start_s, *summary.recorded[:, 0].tolist(), summary.stop_s)
        self.offsets = list(dict.fromkeys(filter(None, (offset_text(study.clock(t_s)) for t_s in times_s))))

    def text(self, time_s: float) -> str:
        offset = offset_text(self._study.clock(time_s)) if len(self.offsets) > 1 else ""
        return f"{time_text(self._study, time_s, SECOND_PATTERN)} {offset}".strip()
