import pytest

from subscalp.core.intervals import HOUR_S
from subscalp.learning.finetuning.guard import GuardTrials, judge
from subscalp.scanning.round_record import Label
from tests.learning.finetuning.trials import trials

SEIZURE, REJECTED, BACKGROUND = Label
KEPT = trials(SEIZURE, *[(0.9, 0.9)] * 5)
SILENCED = trials(REJECTED, *[(0.7, 0)] * 10)
QUIET = trials(BACKGROUND, *[(0, 0)] * 6, duration_s=600, apart_s=4 * HOUR_S)


def judged(held_out, seizures=None, latest=(), probes=KEPT, lone=None):
    seizures = [trial for trial in held_out if trial.span.label == SEIZURE] if seizures is None else seizures
    return judge(GuardTrials(held_out, latest, seizures, probes, lone))


def test_ample_evidence_of_fewer_false_detections_passes_without_caution():
    judgement = judged(KEPT + SILENCED + QUIET)
    assert (judgement.before.false, judgement.after.false, judgement.after.found) == (10, 0, 5)
    assert judgement.before.brier == pytest.approx((5 * 0.01 + 10 * 0.49) / 15)
    assert judgement.passed
    assert not judgement.cautions


@pytest.mark.parametrize(
    ("apart_h", "hours"), [(1, 6), (24, 1), (23, 6), (25, 6), (3.1, 16), (2.9, 15), (29, 20)]
)
def test_other_eeg_from_part_of_the_day_is_thin_evidence_however_many_days_it_spans(apart_h, hours):
    background = trials(BACKGROUND, *[(0, 0)] * 6, duration_s=600, apart_s=apart_h * HOUR_S)
    cautions = [text.partition(",")[0] for text in judged(KEPT + SILENCED + background).cautions]
    assert cautions == ([f"other EEG from only {hours} of the day's 24 hours"] if hours < 16 else [])


@pytest.mark.parametrize(
    ("evidence", "caution"),
    [
        ({"held_out": SILENCED + QUIET}, "no newly confirmed seizure"),
        (
            {"held_out": trials(SEIZURE, (0, 0)) + QUIET, "seizures": trials(SEIZURE, (0, 0.9))},
            "only 1 confirmed",
        ),
    ],
)
def test_rejections_alone_or_one_seizure_pass_as_thin_evidence(evidence, caution):
    judgement = judged(**evidence)
    assert judgement.passed
    assert caution in judgement.cautions[0]


@pytest.mark.parametrize(
    ("evidence", "objection"),
    [
        (
            {"held_out": trials(SEIZURE, (0.6, 0.4), (0, 0.9), (0, 0.9)) + SILENCED, "seizures": KEPT},
            "loses 1",
        ),
        ({"held_out": SILENCED, "seizures": trials(SEIZURE, (0.6, 0.4))}, "loses 1"),
        ({"held_out": trials(SEIZURE, (0, 0.9)) + trials(BACKGROUND, (0, 0.6))}, "1 more false"),
        ({"held_out": SILENCED + QUIET, "latest": trials(BACKGROUND, (0, 0.6))}, "latest part"),
        ({"held_out": SILENCED + QUIET, "probes": trials(SEIZURE, (0.9, 0.9), (0.9, 0))}, "forgotten 1 of 2"),
        ({"held_out": KEPT + QUIET}, "no better"),
        ({"held_out": trials(REJECTED, *[(0.99, 0)] * 3) + QUIET}, "sure of 3 rejected"),
        (
            {
                "held_out": trials(SEIZURE, (0, 0), (0, 0)) + SILENCED,
                "seizures": trials(SEIZURE, (0, 0.9), (0, 0.9)),
            },
            "told from",
        ),
    ],
)
def test_each_harm_or_doubt_is_enough_to_refuse(evidence, objection):
    [stated] = judged(**evidence).objections
    assert objection in stated


def test_a_lone_rejection_counts_once_learnt_but_only_beside_a_confirmed_seizure():
    held_out = trials(REJECTED, (0.7, 0.7)) + QUIET
    assert "learnt the one rejected" in judged(KEPT + held_out, lone=SILENCED[0]).gains[0]
    assert not judged(KEPT + held_out, lone=held_out[0]).passed
    assert not judged(held_out, lone=SILENCED[0]).passed
