"""The end of the report: the lists of events, sources and methods, and who signed it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import compress

from subscalp.analysis.cautions import remarks
from subscalp.analysis.statistics.rhythms import Tested
from subscalp.analysis.summary import Summary
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.wording import counted, duration_text
from subscalp.detection.discovery import detector_title
from subscalp.report.content import ReportContent
from subscalp.report.pdf import markup
from subscalp.report.pdf.flow import Flow
from subscalp.report.pdf.markup import NAMED, Column
from subscalp.report.signed_text import RECORD_NOTICE, signed_by
from subscalp.report.text import summary_text
from subscalp.report.text.summary_text import MINUTE_PATTERN
from subscalp.report.text.times import ReportTimes
from subscalp.version import __version__

MAX_EVENTS = 500
MAX_WARNINGS = 20
_SLEEP_METHOD = (
    "Estimated for each 30 s by a model that was checked on scalp EEG only. It may take drowsiness and REM "
    "for waking. A seizure has the state of the two minutes before it, unless a reviewer has marked another."
)
_METHODS = (
    (
        "Counting",
        "Only seizures that a reviewer accepted, and that lie in recorded EEG, are counted: each once, "
        "however many detections, imported rows and marks point to it. A recorded day is 24 hours of EEG; "
        "a usable day leaves out time when every analysed channel was flat, saturated or only noise. "
        "Reviewers judge what a detector proposed or a person marked, so seizures that neither noticed are "
        "missing.",
    ),
    (
        "Time of day",
        "A test for one daily peak against the hours at which there was usable EEG. Days, not seizures, "
        "are taken as independent, so one cluster cannot pass for a rhythm.",
    ),
    (
        "Cycles, clusters",
        "A cycle must stand out in the spectrum of daily counts once wear time, a trend and runs of bad "
        "days are allowed for. Clustering is tested against seizures that keep their time of day and fall "
        "on any recorded day; a cycle or a change of rate also brings seizures together. Each test uses "
        "the 5% level.",
    ),
    (
        "Two periods",
        "The exact interval takes seizures to be independent. The conclusion rests on one widened by the "
        "counts' scatter over days and weeks, for seizures found in the same way and at the same hours of "
        "the day in both periods. It must hold with and without the unsure events. It shows no cause: "
        "seizure rates drift over weeks, "
        "and treatment is often changed at a peak, after which they tend to fall anyway.",
    ),
)


@dataclass(frozen=True)
class Appendix:
    flow: Flow
    content: ReportContent
    times: ReportTimes

    @property
    def summary(self) -> Summary:
        return self.content.summary

    def lay_out(self) -> None:
        self._lists()
        self._sources()
        self._signature()

    def _lists(self) -> None:
        summary = self.summary
        seizures = [(seizure, seizure.recheck) for seizure in summary.seizures]
        self._events("Accepted seizures", seizures, numbered=True)
        others = [(event, "Unsure.") for event in summary.judged(Verdict.UNSURE)] + [
            (event, f"Outside the recording; {event.verdict}.")
            for event in summary.outside
            if event.is_seizure and event.verdict != Verdict.REJECTED
        ]
        self._events(
            "Events that are not counted", sorted(others, key=lambda pair: pair[0].onset_s), numbered=False
        )

    def _events(self, title: str, events: Sequence[tuple[Event, str]], numbered: bool) -> None:
        if not events:
            return
        self.flow.heading(title)
        if len(events) > MAX_EVENTS:
            self.flow.paragraph(
                f"The latest {MAX_EVENTS} of {len(events):,}. An export lists them all.", "small"
            )
        columns = [
            Column("No.", 0.55, "right"),
            Column("Onset", 3.25 if len(self.times.offsets) > 1 else 2.6),
        ]
        columns += [
            Column("Duration", 1.35, "right"),
            Column("Type", 2.8),
            Column("Found by", 1.75),
            Column("Comment", 2.7),
        ]
        rows = [
            (
                str(number),
                self.times.text(e.onset_s),
                _duration(e),
                summary_text.type_text(e.kind),
                _finder(e),
                f"{flag} {e.comment}".strip(),
            )
            for number, (e, flag) in list(enumerate(events, start=1))[-MAX_EVENTS:]
        ]
        first = int(not numbered)
        self.flow.add(markup.table(columns[first:], [row[first:] for row in rows], "ruled compact"))

    def _sources(self) -> None:
        summary, study = self.summary, self.summary.study
        channels = [f"{channel.name} ({channel.rate_hz:.6g} Hz)" for channel in study.channels]
        provenance = self.content.provenance
        rows = [
            ("Study", counted(len(study.all_files), "file")),
            ("Channels", ", ".join(channels) if len(channels) <= 4 else counted(len(channels), "signal")),
            ("Detector", "\n".join(provenance.detectors) or "None has run"),
        ]
        if provenance.lists:
            named = self.content.options.names_patient
            rows.append(("Imported", "\n".join(provenance.lists) if named else "Event lists, not named here"))
        if study.reading_warnings:
            rows.append(("Files", self._reading_warnings()))
        if said := remarks(summary):
            rows.append(("Remarks", "\n".join(said)))
        tested = [isinstance(t, Tested) for t in (summary.circadian, summary.cycles, summary.clustering)]
        names = ("circadian locking", "multi-day cycles", "clustering")
        untested = [name for name, was_run in zip(names, tested, strict=True) if not was_run]
        if untested and summary.seizures:
            why = "too few seizures, or too little EEG"
            if summary.has_false_clock:
                why = "the clock times are not the real ones"
            elif study.start is None:
                why = f"no clock time, {why}"
            rows.append(("Not tested", f"{', '.join(untested).capitalize()}: {why}."))
        compared = bool(self.content.comparison or self.content.since_last)
        rows += compress(_METHODS, (True, tested[0], any(tested[1:]), compared))
        if len(summary.sleep.hypnogram.sleep):
            rows.append(("Sleep", _SLEEP_METHOD))
        rows.append(("Made by", f"Subscalp {__version__}, {datetime.now():{MINUTE_PATTERN}}"))
        self.flow.heading("Sources and methods", 10)
        self.flow.add(markup.table(NAMED, rows, "compact"))

    def _reading_warnings(self) -> str:
        """They name the patient's files, and so perhaps the patient."""
        warnings = self.summary.study.reading_warnings
        shown = warnings[:MAX_WARNINGS] if self.content.options.names_patient else ()
        rest = f"Not printed: {counted(len(warnings) - len(shown), 'warning')}. Study details lists all."
        return "\n".join([*shown, rest] if len(shown) < len(warnings) else shown)

    def _signature(self) -> None:
        flow, signature = self.flow, self.content.signature
        flow.space(0.8)
        flow.keep(2.6 if signature else 1)
        if signature:
            flow.paragraph(f"Signed {signed_by(signature.name, signature.at)}.", "bold")
            flow.paragraph(RECORD_NOTICE, "small")
        else:
            flow.paragraph("This is a draft. Nobody has signed it.", "bold")


def _duration(event: Event) -> str:
    return duration_text(event.duration_s) if event.duration_s else "unknown"


def _finder(event: Event) -> str:
    if event.origin == Origin.DETECTOR:
        return detector_title(event.detector)
    return "Reviewer" if event.origin == Origin.REVIEWER else "Imported"
