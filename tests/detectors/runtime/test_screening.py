import copy
from dataclasses import replace

import numpy as np
import pytest

from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.runtime.screening import cascade_gate
from tests.detectors.models.test_baseline import CHANNELS, RATE_HZ, eeg

RELEASED_ENSEMBLE = "released/6aa5c2b/sub-PN10/review.subscalp/models/baseline/1"


@pytest.fixture(scope="module")
def ensemble(shared):
    whole = BaselineDetector(model=shared / RELEASED_ENSEMBLE, device="cpu")
    manifest = replace(whole.manifest, held_out_folds=whole.manifest.held_out_folds[:3])
    return whole.changed(manifest=manifest, members=whole.members[:3])


def screening_at(detector, level):
    decoding = {**detector.manifest.decoding, "screen": level}
    return detector.changed(manifest=replace(detector.manifest, decoding=decoding))


def test_seizures_get_every_member_and_quiet_eeg_the_first_alone(ensemble):
    signal = np.hstack([eeg(300, (0, 40)), eeg(300, (100, 150), row=0), eeg(300, (260, 300))])
    signal[:, 420 * RATE_HZ : 423 * RATE_HZ] = 0
    screened, unscreened = screening_at(ensemble, -2.0), screening_at(ensemble, None)
    fast, whole = screened.encode(signal, CHANNELS), unscreened.encode(signal, CHANNELS)
    asked, alone = np.isclose(fast.member_shares[0], 1 / 3), fast.member_shares[0] == 1
    assert asked[:35].all() and asked[405:445].all() and asked[870:].all()
    assert alone.mean() > 0.5
    assert fast.member_shares.sum(axis=0) == pytest.approx(1)

    logits = screened.outputs(fast)[:, 0]
    assert logits[asked] == pytest.approx(unscreened.outputs(whole)[asked, 0], abs=1e-4)
    assert fast.channel_weights[:, asked] == pytest.approx(whole.channel_weights[:, asked], abs=1e-4)
    first = ensemble.members[0].head
    expected = whole.features[0] @ first.weight[0].detach().numpy() + first.bias.item()
    assert logits[alone] == pytest.approx(expected[alone], abs=1e-4)


def test_later_folds_are_asked_only_where_the_first_fold_is_still_in_doubt(ensemble):
    def with_biases(*biases):
        """Members that give these logits everywhere: two of one fold, and one of another."""
        members = copy.deepcopy(ensemble.members)
        for member, bias in zip(members, biases, strict=True):
            member.head.weight.data.zero_()
            member.head.bias.data.fill_(bias)
        detector = ensemble.changed(
            manifest=replace(ensemble.manifest, held_out_folds=(0, 0, 1)), members=members
        )
        encoding = screening_at(detector, -2.0).encode(eeg(60, (20, 40)), CHANNELS)
        return encoding.member_shares[:, 30].tolist(), encoding.features.any(axis=(1, 2)).tolist()

    assert with_biases(-3, 9, 9) == ([1, 0, 0], [True, False, False])
    assert with_biases(0, -6, 9) == ([0.5, 0.5, 0], [True, True, False])
    assert with_biases(0, 0, -9) == (pytest.approx([1 / 3] * 3), [True] * 3)
    # Half a doubt in the first member bounds the share of all that follow.
    assert with_biases(-1.5, 9, 9)[0] == pytest.approx([3 / 8 + 1 / 6, 1 / 8 + 1 / 6, 1 / 6])


def test_doubt_rises_over_one_logit_and_reaches_around():
    logits = np.repeat([-5, -1.5, -5, 3, -5], 50).astype(float)
    gate = cascade_gate(logits, np.ones(250, bool), level=-2)
    assert gate[[20, 75, 125, 175, 240]] == pytest.approx([0, 0.5, 0, 1, 0])
    assert gate[142] == gate[207] == 1


def test_steps_with_no_signal_raise_no_doubt_and_hide_none():
    live = np.arange(100) % 50 < 3
    assert not cascade_gate(np.where(live, -5.0, 9.0), live, level=-2).any()
    assert cascade_gate(np.where(live, 0.0, -99.0), live, level=-2)[live] == pytest.approx(1)


def test_an_ensemble_that_is_saved_again_still_loads_as_one(ensemble, tmp_path):
    ensemble.save(tmp_path)
    again = BaselineDetector(model=tmp_path, device="cpu")
    assert (type(again), again.manifest.format, len(again.members)) == (type(ensemble), 1, 3)
