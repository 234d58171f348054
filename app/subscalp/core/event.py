"""The event: a stretch or a point of a study's timeline, and what is known about it."""

from dataclasses import dataclass, field
from enum import StrEnum


class Verdict(StrEnum):
    UNREVIEWED = "unreviewed"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    UNSURE = "unsure"


class DiaryVerdict(StrEnum):
    """What a reviewer saw in the EEG at a button press or a diary entry."""

    NONE = ""
    SEIZURE = "seizure"
    NO_EEG_CHANGE = "no EEG change"
    NO_EEG = "no EEG"


class ArisesFrom(StrEnum):
    UNMARKED = ""
    SLEEP = "sleep"
    WAKE = "wake"


class Origin(StrEnum):
    DETECTOR = "detector"
    REVIEWER = "reviewer"
    IMPORT = "import"


# Kinds that are not seizures. They are shown, but never counted or queued as seizures.
MARKER = "marker"
BUTTON = "button"
DIARY = "diary"
ARTEFACT = "artefact"

# Stands as the detector of an event that the second look offered where no detector has a candidate.
SECOND_LOOK = "second look"

# From five minutes on, a convulsive seizure is treated as status epilepticus.
PROLONGED_S = 300.0

# SzCORE's codes for the ILAE 2017 types that the window offers. Any code that begins `sz_` is kept.
SEIZURE_TYPES = {
    "sz": "Seizure, unclassified",
    "sz_foc": "Focal",
    "sz_foc_a": "Focal aware",
    "sz_foc_ia": "Focal, impaired awareness",
    "sz_foc_f2b": "Focal to bilateral tonic-clonic",
    "sz_gen": "Generalised",
    "sz_gen_m_tonicClonic": "Generalised tonic-clonic",
    "sz_gen_m_tonic": "Generalised tonic",
    "sz_gen_m_myoclonic": "Generalised myoclonic",
    "sz_gen_nm_typical": "Typical absence",
    "sz_uo": "Unknown onset",
    "sz_uo_m_tonicClonic": "Tonic-clonic, unknown onset",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    """Times are seconds from the study's first sample, gaps included. A point has no duration."""

    onset_s: float
    duration_s: float
    kind: str = "sz"
    channels: tuple[str, ...] = ()
    confidence: float | None = None
    verdict: Verdict = Verdict.UNREVIEWED
    reason: str = ""  # why it was rejected
    comment: str = ""
    reviewer: str = ""  # who gave the verdict
    origin: Origin = Origin.REVIEWER
    detector: str = ""
    detector_version: str = ""
    also_found_by: tuple[str, ...] = ()  # other detectors whose detections are evidence for this event
    edges_checked: bool = False  # whether a person has set or confirmed its onset and end
    recheck: str = ""  # why it needs a closer look, as a sentence; any verdict stands meanwhile
    id: str = ""  # stable once the event is in a store
    # The rest stay out of the `repr`, which is hashed into the keys of training checkpoints.
    final: bool = field(default=False, repr=False)  # whether `verdict` is the final verdict of `reviewer`
    opinions: tuple[tuple[str, Verdict], ...] = field(default=(), repr=False)  # each reviewer's, by name
    arises_from: ArisesFrom = field(default=ArisesFrom.UNMARKED, repr=False)
    diary_verdict: DiaryVerdict = field(default=DiaryVerdict.NONE, repr=False)  # given by `reviewer`
    reported_seizure: str = field(default="", repr=False)  # the id of the episode that that verdict means
    # In a review: the chance that it is a seizure, for this patient, given the verdicts so far. Never stored.
    probability: float | None = field(default=None, repr=False, compare=False)
    # Of a row to be imported: its list gave a local time at which there is no EEG to tie it to.
    only_by_clock: bool = field(default=False, repr=False, compare=False)

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def is_seizure(self) -> bool:
        """Whether the kind is a seizure type, whatever the verdict."""
        return self.kind == "sz" or self.kind.startswith("sz_")

    @property
    def is_tonic_clonic(self) -> bool:
        """Whatever the onset: generalised, unknown, or focal to bilateral."""
        return self.kind.lower().endswith(("_f2b", "tonicclonic"))

    @property
    def is_report(self) -> bool:
        """Whether it is the patient's own report: a button press or a diary entry."""
        return self.kind in (BUTTON, DIARY)

    @property
    def is_waiting(self) -> bool:
        """Whether it has no verdict yet, or has come back for review."""
        if self.is_report:
            return not self.diary_verdict
        return self.verdict == Verdict.UNREVIEWED or bool(self.recheck)
