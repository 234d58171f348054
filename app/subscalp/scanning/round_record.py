"""What a patient's model keeps of the round of fine-tuning that made it."""

from dataclasses import dataclass
from enum import StrEnum

from subscalp.recordings.study import Anchor


class Label(StrEnum):
    SEIZURE = "seizure"
    REJECTED = "rejected"
    BACKGROUND = "background"  # unreviewed and away from every candidate: very likely, not surely, no seizure


@dataclass(frozen=True)
class Figures:
    """One model on the held-out spans."""

    seizures: int
    found: int
    marked: float | None
    """The share of the seizures' time that lies within proposals."""
    rejected: int
    repeated: int
    """Rejected events that are proposed."""
    background_s: float
    unprompted: int
    """Proposals in the sample of unreviewed EEG."""
    brier: float

    @property
    def false(self) -> int:
        return self.repeated + self.unprompted


@dataclass(frozen=True)
class Judgement:
    before: Figures
    after: Figures
    gains: tuple[str, ...]
    objections: tuple[str, ...]
    cautions: tuple[str, ...]
    """Where the evidence is thin."""

    @property
    def passed(self) -> bool:
        return not self.objections


@dataclass(frozen=True)
class UsedLabel:
    event_id: str
    key: str
    label: Label
    anchor: Anchor
    duration_s: float
    before: float
    """The parent's confidence."""
    after: float | None
    """That of a model fitted without this label. None where the parent had already learnt it."""
    proposed_before: bool
    proposed_after: bool | None


@dataclass(frozen=True, kw_only=True)
class Version:
    """The record of one round. Only a version that passed the guard keeps its model."""

    number: int = 0
    detector: str
    model_version: str
    """As the proposals that it makes name it."""
    parent: int
    parent_model_version: str
    parent_threshold: float
    made_at: str
    reviewer: str
    channels: tuple[str, ...]
    threshold: float
    labels: tuple[UsedLabel, ...]
    judgement: Judgement
