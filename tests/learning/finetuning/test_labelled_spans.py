from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from subscalp.core.event import BUTTON, Event, Verdict
from subscalp.core.intervals import DAY_S, HOUR_S, overlapping, spans_of
from subscalp.learning.finetuning import labelled_spans
from subscalp.learning.similarity.likeness import Likeness
from subscalp.learning.similarity.survey import survey
from subscalp.recordings.opening import open_study
from subscalp.scanning.round_record import Label
from tests.learning.patients import PLAIN, write_visit
from tests.recordings.builders import START, write_edf

_, ACCEPTED, REJECTED, UNSURE = Verdict


def event(onset_s, duration_s, verdict=Verdict.UNREVIEWED, kind="sz"):
    return Event(onset_s=onset_s, duration_s=duration_s, verdict=verdict, kind=kind, id=f"{onset_s}")


def likeness_in(study, folder):
    return Likeness(study, survey(study, folder / "store", lambda fraction: None))


@pytest.fixture
def study(tmp_path):
    return open_study(write_edf(tmp_path / "a.edf", 1800))


def test_only_clear_verdicts_within_the_eeg_are_learnt_from(study):
    events = [
        *(event(10, 20, ACCEPTED), event(25, 15, ACCEPTED), event(35, 20, REJECTED)),
        *(event(100, 10, UNSURE), event(105, 10, REJECTED), event(200, 10), event(300, 10, REJECTED)),
        *(event(400, 0, ACCEPTED), event(500, 5, ACCEPTED, BUTTON), event(1790, 60, ACCEPTED)),
        event(5000, 10, ACCEPTED),
    ]
    assert [
        (each.label, each.onset_s, each.duration_s) for each in labelled_spans.verdict_spans(study, events)
    ] == [
        (Label.SEIZURE, 10, 30),
        (Label.REJECTED, 300, 10),
        (Label.SEIZURE, 400, 10),
        (Label.SEIZURE, 1790, 10),
    ]


def test_a_span_is_new_after_another_verdict_but_not_after_an_earlier_file(study, tmp_path):
    def key(study, onset_s, verdict):
        [span] = labelled_spans.verdict_spans(
            study, [Event(onset_s=onset_s, duration_s=9, verdict=verdict, id="a")]
        )
        return span.key

    write_edf(tmp_path / "earlier.edf", 60, start=START - timedelta(hours=1), seed=1)
    assert key(study, 50, ACCEPTED) == key(open_study(tmp_path), 3650, ACCEPTED) != key(study, 50, REJECTED)


def test_background_keeps_away_from_every_event_and_far_from_a_button_press(study, tmp_path):
    events = [event(100, 20, ACCEPTED), event(300, 20), event(400, 20, UNSURE), event(1200, 0, kind=BUTTON)]
    background = labelled_spans.background_spans(
        study, events, labelled_spans.verdict_spans(study, events), likeness_in(study, tmp_path)
    )
    assert sum(piece.duration_s for piece in background) > 900
    avoided = spans_of([*events, event(900, 600)])
    assert not overlapping(spans_of(background), avoided).any()


@pytest.mark.parametrize("days", [2, 47, 48, 94])
def test_background_comes_from_all_of_the_study_and_all_times_of_day(days):
    study = SimpleNamespace(stretches=[event(0, days * DAY_S)])
    unlike = SimpleNamespace(of_spans=lambda spans, exemplars: np.zeros((len(spans), 0)))
    rejected = labelled_spans.LabelledSpan(Label.REJECTED, 100, 20)
    onsets_s = spans_of(labelled_spans.background_spans(study, [], [rejected], unlike))[:, 0]
    assert (onsets_s // (days * DAY_S / 48)).tolist() == list(range(48))
    assert set(onsets_s % DAY_S // (3 * HOUR_S)) == set(range(8))


def test_unseen_clips_and_the_like_of_a_seizure_are_not_background(tmp_path):
    write_visit(tmp_path, {100: PLAIN, 612: PLAIN})
    write_visit(tmp_path, {}, minutes=2, day=1)
    study, events = open_study(tmp_path), [event(100, 40, ACCEPTED)]
    background = labelled_spans.background_spans(
        study, events, labelled_spans.verdict_spans(study, events), likeness_in(study, tmp_path)
    )
    assert 800 < max(piece.end_s for piece in background) < 901
    assert not overlapping(spans_of(background), spans_of([event(628, 5)])).any()


def test_many_rejections_are_thinned_but_every_seizure_and_the_new_ones_stay(study):
    events = [event(4 * n, 2, REJECTED if n % 4 else ACCEPTED) for n in range(400)]
    spans = labelled_spans.verdict_spans(study, events)
    kept = labelled_spans.subsample_rejections(spans, {span.key for span in spans[:-20]}, 2)
    assert [sum(span.label == label for span in kept) for label in Label] == [100, 120, 0]
    assert kept[-20:] == spans[-20:]
