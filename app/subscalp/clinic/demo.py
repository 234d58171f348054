"""The simulated clinic that `subscalp demo --clinic` shows: five patients, each at another step of the work.

The default detector runs for real. The simulator's own list of seizures stands in for the reviewer.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

from subscalp.analysis.count import count_seizures
from subscalp.clinic.analysing import job_for
from subscalp.core.event import PROLONGED_S, Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.learning.probability.estimator import estimator_of
from subscalp.learning.second_look.waiting import noted_second_look
from subscalp.recordings.opening import open_study
from subscalp.report.content import gather
from subscalp.report.options import ReportOptions
from subscalp.report.sign import sign_report
from subscalp.review.review import Review
from subscalp.simulation.demo import simulated_once
from subscalp.simulation.simulator import PATIENT, START, simulate_study
from subscalp.treatments.records import keep_treatments
from subscalp.treatments.treatment import Treatment, TreatmentKind

REVIEWER = "Simulated reviewer"
_LEAST_DAYS = 0.05
_SHORTER = 0.4  # the other visits, against the first
_NOTE = "Simulated for the demo. This is no patient's report, and no person has signed it."


def demo_clinic(days: float, folder: Path, say: Callable[[str], object]) -> Path:
    """Simulate it unless it is there already. The first visit of the first patient lasts `days`."""

    def simulate(clinic: Path) -> None:
        say("The first time, simulating and analysing the patients takes a few minutes.")
        for number, story in enumerate(_STORIES, start=1):
            say(f"Simulating patient {number} of {len(_STORIES)}.")
            story(_Patient(clinic, number), days)

    return simulated_once(folder / f"Simulated {days:g}-day clinic", simulate)


class _Patient:
    def __init__(self, clinic: Path, number: int) -> None:
        self._id = f"{PATIENT}-{number}"
        self._folder = clinic / self._id
        self._seed = 10 * number
        self._visits = 0

    def visit(self, days: float, days_ago: int, a_day: float = 2, longest_s: float = 0) -> list[Event]:
        """Files whose last day of wear ended `days_ago` mornings ago. Returns their seizures."""
        days, self._visits = max(days, _LEAST_DAYS), self._visits + 1
        first_day = date.today() - timedelta(days=days_ago + math.ceil(days))
        return simulate_study(
            self._folder / f"V{self._visits}",
            days,
            self._seed + self._visits,
            max(2, round(a_day * days)),
            patient_id=self._id,
            first_day=first_day,
            longest_s=longest_s,
        )

    @contextmanager
    def analysed(self) -> Iterator[Review]:
        with Review(open_study(self._folder), reviewer=REVIEWER) as review:
            for _ in job_for(review).steps():
                pass
            yield review
            noted_second_look(estimator_of(review))


def _judge(review: Review, seizures: Sequence[Event]) -> list[Event]:
    """Mark the simulated seizures, and reject whatever else was proposed. Returns their episodes."""
    episodes = [review.add(seizure) for seizure in seizures]
    others = [e for e in review.events() if e.is_seizure and not any(overlap_s(e, s) > 0 for s in episodes)]
    review.decide(others, Verdict.REJECTED)
    return episodes


def _clock(review: Review, time_s: float) -> datetime:
    return (review.study.clock(time_s) or START).replace(tzinfo=None, second=0, microsecond=0)


def _drug(review: Review, name: str, dose: str, time_s: float | None = None) -> Treatment:
    """With no time, it was begun months before the EEG."""
    start = _clock(review, time_s or 0)
    if time_s is None:
        start = (start - timedelta(days=200)).replace(hour=0, minute=0)
    return Treatment(name=name, dose=dose, start=start)


def _sign(review: Review) -> None:
    review.noted_reports.keep(review.study.annotations)
    content = gather(review, count_seizures(review), ReportOptions(note=_NOTE))
    sign_report(review, content)


def _back_after_a_report(patient: _Patient, days: float) -> None:
    seizures = patient.visit(days, days_ago=math.ceil(_SHORTER * days))
    with patient.analysed() as review:
        _judge(review, seizures)
        keep_treatments(
            review,
            _drug(review, "Lamotrigine", "100 mg twice daily"),
            _drug(review, "Lamotrigine", "150 mg twice daily", review.study.duration_s / 2),
        )
        _sign(review)
    patient.visit(_SHORTER * days, days_ago=0)


def _prolonged_seizure(patient: _Patient, days: float) -> None:
    seizures = patient.visit(_SHORTER * days, days_ago=1, longest_s=PROLONGED_S + 70)
    with patient.analysed() as review:
        longest = max(_judge(review, seizures), key=lambda episode: episode.duration_s)
        given = _clock(review, longest.onset_s + PROLONGED_S)
        rescue = Treatment(kind=TreatmentKind.RESCUE, name="Midazolam", dose="10 mg", start=given)
        keep_treatments(review, _drug(review, "Levetiracetam", "1000 mg twice daily"), rescue)


def _waiting_for_review(patient: _Patient, days: float) -> None:
    patient.visit(_SHORTER * days, days_ago=0, a_day=5)
    with patient.analysed() as review:
        keep_treatments(review, _drug(review, "Lacosamide", "100 mg twice daily"))


def _changed_since_signing(patient: _Patient, days: float) -> None:
    seizures = patient.visit(_SHORTER * days, days_ago=12, a_day=3)
    with patient.analysed() as review:
        episodes = _judge(review, seizures)
        keep_treatments(review, _drug(review, "Carbamazepine", "400 mg twice daily"))
        _sign(review)
        review.decide(episodes[0], Verdict.UNSURE)


def _new(patient: _Patient, days: float) -> None:
    patient.visit(_SHORTER * days, days_ago=2)


_STORIES = (_back_after_a_report, _prolonged_seizure, _waiting_for_review, _changed_since_signing, _new)
