"""A real GPU against the CPU: `pytest tests/gpu`. They need neither Qt nor real EEG."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

import subscalp
from subscalp.detection.discovery import detector_names, load_detector
from subscalp.detection.runner import analyse_study
from subscalp.learning.finetuning.rounds import run_round
from subscalp.simulation.simulator import simulate_study
from subscalp_detectors.layers.blocks import channels_last
from subscalp_detectors.runtime import devices
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.finetune import head_training
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe, shipped_recipes
from tests.training.corpora import write_recording
from tests.training.seizeit2 import write_seizeit2

GPU = devices.choose_device("auto")
pytestmark = [pytest.mark.gpu, pytest.mark.skipif(GPU == devices.CPU, reason="needs a GPU")]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Longer than a chunk."""
    folder = tmp_path_factory.mktemp("study")
    seizures = simulate_study(folder, days=1.2 / 24, seizures=4)
    return subscalp.open_study(folder), seizures


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_seizeit2(tmp_path_factory.mktemp("corpus"), people=3, runs=2, run_s=600)


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noise")
    write_recording(folder / "muscle.edf", seizure=None, duration_s=600)
    return folder


def on_gpu(name):
    detector = load_detector(name, "auto")
    assert (detector.torch_device, detector.device_notice) == (GPU, "")
    return detector


def analysed(study, detector):
    """The events as rows of onset, end and confidence, and every trace over its range."""
    chunks = list(analyse_study(study, detector))
    events = [(e.onset_s, e.end_s, e.confidence) for chunk in chunks for e in chunk.events]
    traces = [t.values.ravel() / np.ptp(t.limits) for chunk in chunks for t in chunk.traces.values()]
    return np.reshape(events, (-1, 3)), np.concatenate(traces)


@pytest.mark.parametrize("name", detector_names())
def test_a_detector_gives_the_cpus_events_and_traces(simulated, name, monkeypatch):
    study, _ = simulated
    detector = on_gpu(name)
    monkeypatch.setattr(detector, "on_cpu", lambda: pytest.fail("the runner fell back to the CPU"))
    (events, traces), (cpu_events, cpu_traces) = (
        analysed(study, d) for d in (detector, load_detector(name, "cpu"))
    )
    assert len(events) == len(cpu_events) > 0
    np.testing.assert_allclose(events[:, :2], cpu_events[:, :2], atol=0.05, rtol=0)
    np.testing.assert_allclose(events[:, 2], cpu_events[:, 2], atol=2e-3)
    np.testing.assert_allclose(traces, cpu_traces, atol=2e-3)


def test_threads_that_share_the_gpu_get_what_one_gets(simulated):
    study, detector = simulated[0], on_gpu("default")
    alone, _ = analysed(study, detector)
    with ThreadPoolExecutor(4) as pool:
        for events, _ in pool.map(analysed, [study] * 4, [detector] * 4):
            np.testing.assert_allclose(events, alone, atol=2e-3, rtol=0)


@pytest.mark.parametrize("name", shipped_recipes())
def test_a_training_step_has_the_cpus_loss_and_gradients(corpus, noise, name):
    task = task_class(name)(read_recipe(name, ["sampling.batch=4"]), noise)
    kind = task.detector_class
    clips = load_clips(read_corpus(corpus), kind.needs.rate_hz, kind.band_hz, corpus / "cache")
    batch = task.batches(clips).draw(np.random.default_rng(0))

    def step(device):
        # In eval mode, as the devices' random generators differ.
        network = channels_last(kind(device="cpu").members[0].to(device)).eval()
        torch.manual_seed(0)
        loss = task.loss(network, batch.to(device))
        loss.backward()
        return loss.item(), torch.cat(
            [p.grad.flatten().cpu() for p in network.parameters() if p.grad is not None]
        )

    (loss, gradients), (cpu_loss, cpu_gradients) = step(GPU), step(devices.CPU)
    assert loss == pytest.approx(cpu_loss, rel=1e-3)
    assert (gradients - cpu_gradients).norm() < 0.01 * cpu_gradients.norm()


@pytest.mark.parametrize("method", ["adamw", "muon"])
def test_the_default_trains_in_mixed_precision_with_workers_and_resumes(corpus, tmp_path, method):
    changes = ["variations=[]", f"optimiser.method={method}", "optimiser.steps=6", "optimiser.check_every=3"]
    recipe = read_recipe("baseline", [*changes, "sampling.batch=4", "optimiser.mixed_precision=true"])
    first, again = (
        train_model(recipe, corpus, tmp_path, holdout=True, workers=2, cache=corpus / "cache")
        for _ in range(2)
    )
    assert first.torch_device == GPU
    for ours, resumed in zip(*(each.members[0].parameters() for each in (first, again)), strict=True):
        assert ours.isfinite().all() and torch.equal(ours, resumed)


def test_a_round_of_fine_tuning_trains_there_and_ends_as_on_the_cpu(simulated, tmp_path, monkeypatch):
    (study, seizures), loss, losses = simulated, head_training._loss, []
    monkeypatch.setattr(head_training, "_loss", lambda *given: losses.append(loss(*given)) or losses[-1])

    def tuned(detector, store):
        losses.clear()
        with subscalp.open_review(study.path, store=tmp_path / store) as review:
            for seizure in seizures:
                review.add(subscalp.Event(onset_s=seizure.onset_s, duration_s=seizure.duration_s))
            judgement = run_round(review, detector).judgement
        assert {each.device.type for each in losses} == {detector.torch_device.type}
        return judgement, [each.item() for each in losses[: head_training._STEPS]]

    ours, our_losses = tuned(on_gpu("default"), "gpu")
    cpus, cpu_losses = tuned(load_detector("default", "cpu"), "cpu")
    assert our_losses[0] == pytest.approx(cpu_losses[0], rel=0.01)
    assert np.mean(our_losses[-10:]) < np.mean(our_losses[:10])
    assert ours.after.found == cpus.after.found > 0
