import pytest

from subscalp.learning.finetuning.guard import GuardTrials, judge
from subscalp.learning.finetuning.round_text import result_text
from subscalp.scanning.round_record import Label, UsedLabel, Version
from tests.learning.finetuning.trials import trials

SEIZURE, REJECTED, BACKGROUND = Label
QUIET = trials(BACKGROUND, *[(0, 0)] * 6, duration_s=600)


def told(seizures, rejected, learnt=()):
    held_out = trials(SEIZURE, *seizures) + trials(REJECTED, *rejected)
    labels = [
        UsedLabel("", "", t.span.label, None, 20, t.before.confidence, t.after.confidence, False, False)
        for t in held_out
    ]
    judgement = judge(GuardTrials(held_out + QUIET, (), trials(SEIZURE, *(learnt or seizures)), ()))
    unused = ("detector", "model_version", "parent", "parent_model_version", "parent_threshold", "made_at")
    blank = dict.fromkeys([*unused, "reviewer", "channels", "threshold"])
    return result_text(Version(**blank, labels=tuple(labels), judgement=judgement))


def test_the_counts_come_first():
    assert told([(0.9, 0.9), (0.3, 0.8)], [(0.7, 0), (0.6, 0.6)]) == (
        "Tested on what it had not learnt from, the new model finds 2 of 2 seizures (before: 1) and makes "
        "1 false detection (before: 2) in 2 rejected events and 1 h of other EEG. "
        "No setting of the slider finds as many with so few false detections."
    )


@pytest.mark.parametrize(
    ("seizures", "rejected", "learnt", "conclusion"),
    [
        ([(0.9, 0.9)], [(0.7, 0)], (), "On the judged events, the slider does as well."),
        (
            [(0.9, 0.9), (0, 0)],
            [],
            [(0.9, 0.9), (0, 0.9)],
            "It has learnt 1 missed seizure and may find others of that kind, but this test shows no gain",
        ),
        ([(0.9, 0.1)], [(0.7, 0)], (), "It loses 1 confirmed seizure"),
    ],
)
def test_the_second_sentence_never_claims_more_than_the_counts(seizures, rejected, learnt, conclusion):
    assert told(seizures, rejected, learnt).partition("other EEG. ")[2].startswith(conclusion)
