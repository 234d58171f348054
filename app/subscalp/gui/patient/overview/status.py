"""A patient's status, in words. No Qt here, so a worker makes it."""

from dataclasses import dataclass
from datetime import datetime

from subscalp.analysis.red_flags import red_flag_lines
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import total_s
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.montages import detection_channels
from subscalp.report.periods import PeriodKind, choose_period
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import SignedReport, standing_reports
from subscalp.review.review import Review
from subscalp.treatments.changes import courses_of
from subscalp.treatments.treatment import day_text


@dataclass(frozen=True, kw_only=True)
class PatientStatus:
    whole: Summary
    new: Summary | None
    """Since the last signed report or, with none, the whole study. None if no EEG has come since."""
    last_report: SignedReport | None
    """None also for a blind reviewer."""
    changed_since_signing: bool
    reports_waiting: int
    red_flags: list[str]

    @property
    def news_title(self) -> str:
        return f"New since {day_text(self.last_report.at)}" if self.last_report else "Not yet reported"

    def news(self) -> list[str]:
        if (new := self.new) is None:
            return ["No new EEG."]
        seizures = counted(len(new.seizures), "accepted seizure") + (" so far" if new.is_provisional else "")
        lines = [
            f"{duration_text(new.recorded_s)} of EEG",
            "Not reviewed yet" if new.is_count_unknown else seizures,
        ]
        if new.reports:
            lines.append(f"{len(new.reports):,} reported by the patient")
        return lines

    def impression(self) -> list[str]:
        if (report := self.last_report) is None:
            return []
        signed = f"{counted(report.seizures, 'seizure')}. Signed by {report.signer}, {day_text(report.at)}."
        return [report.choices.get("note") or "None was written.", signed]

    def treatments(self, now: datetime) -> list[str]:
        return [
            f"{course.name} {step.dose}".strip() + f", since {day_text(step.start)}"
            for course in courses_of(self.whole.treatments)
            for step in course.steps
            if step.start <= now < step.end
        ]

    def signal_quality(self) -> dict[str, str]:
        """By channel, how much of the new EEG is usable. Unchecked EEG must not pass for good."""
        period = self.new or self.whole
        channels = dict.fromkeys([*detection_channels(period.study), *period.lost_channels])
        if period.unchecked_s or not period.recorded_s:
            return dict.fromkeys(channels, "not checked yet")
        lost_s = {name: total_s(spans) for name, spans in period.lost_channels.items()}
        shares = {name: (period.usable_s - lost_s.get(name, 0.0)) / period.recorded_s for name in channels}
        # Rounded down, so that 100% means all of it.
        percents = {name: int(100 * share + 1e-6) for name, share in shares.items()}
        worst_first = sorted(percents, key=percents.__getitem__)
        return {name: f"{percents[name]}% usable" for name in worst_first}


def patient_status(review: Review, whole: Summary) -> PatientStatus:
    period = choose_period(review)
    new = None if period.kind is PeriodKind.LAST_REPORT else whole.between(period.start_s, period.stop_s)
    return PatientStatus(
        whole=whole,
        new=new,
        last_report=None if review.blind else next(reversed(standing_reports(review)), None),
        changed_since_signing=not review.blind and bool(changed_since_signing(review)),
        reports_waiting=whole.diary.waiting,
        red_flags=red_flag_lines(new) if new else [],
    )
