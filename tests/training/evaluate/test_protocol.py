import json
from pathlib import Path

import numpy as np
import pytest

from subscalp.core.event import Event
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.plots import draw_plots
from subscalp_training.evaluate.protocol import evaluate_runs, labelled_candidates
from subscalp_training.evaluate.results import Result, plain
from subscalp_training.evaluate.runs import EvaluationRun, StepTrace
from subscalp_training.evaluate.segments import labelled_windows
from subscalp_training.evaluate.table import clips_text


def run(dataset, person, length_s, seizures=(), candidates=(), probability=None):
    true = tuple(Event(onset_s=onset, duration_s=end - onset) for onset, end in seizures)
    return EvaluationRun(
        case=Case(path=Path(f"{person}.edf"), person=person, dataset=dataset, seizures=true),
        recorded=np.array([[0.0, length_s]]),
        candidates=[
            Event(onset_s=onset, duration_s=end - onset, confidence=p) for onset, end, p in candidates
        ],
        probability=probability,
    )


RUNS = [
    run("clips", "a", 40, [(0, 24)], [(2, 24, 0.9)]),
    run("clips", "a", 40, [(0, 24)], [(0, 20, 0.8)]),
    run("clips", "a", 40, [(0, 24)], [(0, 8, 0.3), (30, 40, 0.7)]),
    run("clips", "b", 40, [(0, 16)], [(0, 16, 0.6)]),
    run("onsets", "a", 900, [(70, 90), (300, 330), (600, 640)], [(72, 92, 1), (296, 336, 1), (610, 640, 1)]),
    run(
        "sleep",
        "c",
        21_600,
        candidates=[(100, 110, 0.55), (199, 210, 0.95), (300, 310, 0.5), (21_590, 21_600, 0.2)],
    ),
    run("awake", "d", 10_800, candidates=[(10_790, 10_800, 0.7)]),
    run("awake", "e", 10_800, candidates=[(0, 10, 0.7), (20_000, 20_010, 0.9)]),
]


@pytest.fixture(scope="module")
def evaluation():
    return evaluate_runs(RUNS, 0.5)


def test_sets_get_their_roles_from_what_they_hold(evaluation):
    assert (evaluation.seizure_set, evaluation.onset_set) == ("clips", "onsets")
    assert evaluation.background_sets == ("awake", "sleep")


def test_sensitivity_is_the_mean_over_patients_not_seizures(evaluation):
    assert evaluation.sensitivity.value == pytest.approx((2 / 3 + 1) / 2)
    assert (evaluation.sensitivity.low, evaluation.sensitivity.high) == pytest.approx((2 / 3, 1))
    assert [(miss.recording, miss.onset_s, miss.confidence) for miss in evaluation.missed] == [
        ("a.edf", 0, 0.3)
    ]


def test_false_detections_merge_under_90_s_but_never_across_recordings(evaluation):
    assert [(each.recording, each.onset_s, each.duration_s) for each in evaluation.false] == [
        ("c.edf", 100, 110), ("c.edf", 300, 10), ("d.edf", 10_790, 10), ("e.edf", 0, 10),
    ]  # fmt: skip
    rate = evaluation.false_per_day
    assert (rate.value, rate.low, rate.high) == pytest.approx((8, 2 * 1.0899, 2 * 10.2416), rel=1e-4)
    assert evaluation.candidates_outside_recording == 1


def test_the_sweep_holds_the_best_operating_points(evaluation):
    assert (evaluation.best_within(2).threshold, evaluation.best_within(2).sensitivity) == (0.8, 1 / 3)
    point = evaluation.best_within(6)
    assert (point.threshold, point.false_by_set) == (0.6, {"awake": 2, "sleep": 1})
    assert evaluation.best_within(8).sensitivity == 1


def test_timing(evaluation):
    timing = evaluation.timing
    assert (timing.median_onset_error_s, timing.median_absolute_onset_error_s) == (2, 4)
    assert timing.mean_iou == pytest.approx((18 / 22 + 30 / 40 + 30 / 40) / 3)
    assert timing.duration_correlation == pytest.approx(0.5)


def test_hartmanns_figures_are_by_patient(evaluation):
    assert evaluation.sets["clips"].hartmann.sensitivity.value == pytest.approx(5 / 6)
    assert evaluation.sets["clips"].hartmann.false_per_day.value == pytest.approx((86_400 / 120 + 0) / 2)


def test_windows_straddle_no_onset_and_a_brief_seizure_counts():
    steps = StepTrace(np.arange(45) + 0.5, np.arange(45) / 100)
    labels, scores = labelled_windows(run("x", "a", 45, [(10, 15), (24, 41)], probability=steps))
    assert labels.tolist() == [False, True, False, True, True]
    assert scores == pytest.approx([0.035, 0.12, 0.185, 0.275, 0.355])


def test_windows_take_event_confidences_where_there_is_no_trace():
    assert labelled_windows(RUNS[2])[1] == pytest.approx([0.3, 0, 0, 0.7 / 4, 0.7])


def test_candidates_for_calibration_leave_out_the_repeated_seizures():
    confidence, true = labelled_candidates(RUNS)
    assert sorted(confidence[true]) == [0.3, 0.6, 0.8, 0.9]
    assert (~true).sum() == 7


@pytest.mark.parametrize("runs", [RUNS, [run("x", "a", 3)], [run("x", "a", 3, [(0, 3)])], RUNS[-1:]])
def test_any_evaluation_prints_and_is_strict_json(runs):
    result = Result(name="x", evaluation=evaluate_runs(runs, 0.5))
    assert "False detections a day" in clips_text(result)
    assert json.loads(json.dumps(plain(result), allow_nan=False))["evaluation"]["threshold"] == 0.5


def test_the_size_plot_needs_models_of_several_sizes(evaluation, tmp_path):
    results = [
        Result(name="$x^$", detector="d", training_seizures=n, evaluation=evaluation) for n in (9, 20, 50)
    ]
    assert [path.name for path in draw_plots(results, [], tmp_path)] == [
        "sensitivity.png", "precision-recall.png", "reliability.png", "training-size.png",
    ]  # fmt: skip
    assert len(draw_plots(results[:1], [], tmp_path)) == 3
