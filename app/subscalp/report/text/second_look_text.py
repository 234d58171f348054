"""What was checked for missed seizures, in sentences."""

from collections import Counter

from subscalp.core.wording import counted
from subscalp.learning.second_look.looks import Ground
from subscalp.learning.second_look.selection import SecondLook

_BURSTS = "bursts of muscle or saturation"
_GROUNDS = {
    Ground.WEAK: "under the detector's threshold",
    Ground.ALIKE: "like an accepted seizure",
    Ground.UNUSUAL: "unlike the usual EEG",
    Ground.REPORT: "near the patient's reports",
    Ground.BURST: _BURSTS,
    Ground.LARGEST_BURST: _BURSTS,
    Ground.DROPPED: "proposed before fine-tuning",
    Ground.SEARCHED: "found by a search",
}


def second_look_text(second_look: SecondLook, random_pages: int) -> str:
    """Empty where there is nothing to say."""
    sentences = []
    if done := second_look.done:
        kinds = Counter(_GROUNDS[look.ground] for look in done)
        listed = "; ".join(f"{kind}: {count:,}" for kind, count in kinds.most_common())
        found = counted(second_look.found, "seizure") if second_look.found else "no seizure"
        sentences.append(f"A second look at {counted(len(done), 'place')} found {found} ({listed}).")
    if waiting := len(second_look.waiting):
        sentences.append(
            f"The second look for missed seizures is not finished: {counted(waiting, 'look')} to go."
        )
    if random_pages:
        sentences.append(f"Also read: {counted(random_pages, 'random page')} with no detection.")
    return " ".join(sentences)
