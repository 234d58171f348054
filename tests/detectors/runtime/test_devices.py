"""GPUs that fail, as far as stand-ins can show it."""

import threading
from contextlib import nullcontext

import numpy as np
import pytest
import torch
from torch import distributed
from torch.fx.experimental import _config as fx_config

from subscalp.core.errors import DetectorError
from subscalp.detection import discovery
from subscalp.detection.runner import Runner
from subscalp.recordings.opening import open_study
from subscalp_detectors.layers.blocks import Features, folded
from subscalp_detectors.models.separable import SeparableDetector
from subscalp_detectors.runtime import base
from subscalp_detectors.runtime.devices import CPU, choose_device, using
from subscalp_training.errors import TrainingError
from subscalp_training.fit import processes
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import write_edf

FAKE = torch.device("cpu", 1)
REFUSAL = "Output channels > 65536 not supported at the MPS device."


class FailsOnGpu(BurstDetector):
    def analyse(self, signal, channels):
        if self.device != "cpu":
            raise NotImplementedError(REFUSAL)
        return super().analyse(signal, channels)


class CannotLoadOnGpu(BurstDetector):
    def __init__(self, *, model=None, device="auto"):
        if device != "cpu":
            raise RuntimeError(REFUSAL)
        super().__init__(model=model, device=device)


@pytest.fixture
def study(tmp_path):
    return open_study(write_edf(tmp_path / "a.edf", bursts(60, [(20, 10)])))


@pytest.fixture
def listed_gpus(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    every = (torch.backends.cudnn, torch.backends.cuda.matmul)
    before = [flags.allow_tf32 for flags in every]
    for flags in every:
        flags.allow_tf32 = True
    yield
    for flags, value in zip(every, before, strict=True):
        flags.allow_tf32 = value


@pytest.fixture
def fake_device(monkeypatch):
    """A second device that is really the CPU. The test says what it does to a network's features."""
    features = SeparableDetector._features

    def install(fault):
        def faulty(self, *arguments):
            found = features(self, *arguments)
            return found if self.torch_device == CPU else [Features(fault(each.values)) for each in found]

        for module in (base, processes):
            monkeypatch.setattr(module, "choose_device", lambda name: CPU if name == "cpu" else FAKE)
        monkeypatch.setattr(SeparableDetector, "_features", faulty)

    return install


def refuse(_values):
    raise RuntimeError("CUDA error: no kernel image is available\nCompile with more flags")


def wrong_at_the_end(values):
    return torch.cat([values[:, :-5], 1.5 * values[:, -5:]], dim=1)


@pytest.mark.parametrize("plugin", [FailsOnGpu, CannotLoadOnGpu])
def test_under_auto_any_failure_moves_to_the_cpu_with_a_notice(study, monkeypatch, plugin):
    monkeypatch.setattr(discovery, "detector_class", lambda _: plugin)

    def analyse(device):
        runner = Runner(study, discovery.load_detector("bursts", device))
        return len(runner.analyse(runner.parts()[0]).events), runner.cautions()

    count, [notice] = analyse("auto")
    assert (count, REFUSAL in notice, "CPU was used" in notice) == (1, True, True)
    assert analyse("cpu") == (1, [])
    with pytest.raises(DetectorError, match="65536"):
        analyse("mps")


def test_a_device_that_differs_only_by_rounding_is_used(fake_device):
    fake_device(lambda values: values * (1 + 1e-5))
    detector = SeparableDetector()
    assert (detector.torch_device, detector.device_notice) == (FAKE, "")
    assert detector.out_of_fold(0).torch_device == FAKE
    assert detector.on_cpu().torch_device == CPU


@pytest.mark.parametrize(
    ("device", "fault", "notice"),
    [
        ("auto", wrong_at_the_end, "differ from the CPU's"),
        ("cuda", wrong_at_the_end, "differ from the CPU's"),
        ("auto", lambda values: values * torch.nan, "differ from the CPU's"),
        ("auto", refuse, "no kernel image is available)"),
    ],
)
def test_a_faulty_device_gives_way_to_the_cpu(fake_device, study, device, fault, notice):
    fake_device(fault)
    runner, on_cpu = (Runner(study, discovery.load_detector("separable", each)) for each in (device, "cpu"))
    [caution] = runner.cautions()
    assert notice in caution
    ours, expected = (each.analyse(each.parts()[0]).traces["probability"].values for each in (runner, on_cpu))
    assert np.array_equal(ours, expected)


def test_a_named_device_that_raises_is_refused(fake_device):
    fake_device(refuse)
    with pytest.raises(DetectorError, match="no kernel image"):
        discovery.load_detector("separable", "cuda")


def test_training_leaves_a_faulty_device_unless_other_processes_depend_on_it(
    fake_device, monkeypatch, capsys
):
    fake_device(wrong_at_the_end)
    assert processes.training_device(SeparableDetector, "auto") == CPU
    assert "differ from the CPU's" in capsys.readouterr().err
    monkeypatch.setenv("WORLD_SIZE", "2")
    with pytest.raises(TrainingError, match="--device cpu"):
        processes.training_device(SeparableDetector, "auto")


def test_under_torchrun_only_the_ranks_own_gpu_is_tried(listed_gpus, monkeypatch):
    used = []
    monkeypatch.setenv("WORLD_SIZE", "2")
    monkeypatch.setenv("LOCAL_RANK", "1")
    monkeypatch.setattr(torch.cuda, "set_device", used.append)
    monkeypatch.setattr(SeparableDetector, "_move_if_it_agrees", lambda _, device: used.append(device))
    processes.training_device(SeparableDetector, "auto")
    assert used == [torch.device("cuda:1")] * 2


@pytest.mark.parametrize("name", discovery.detector_names())
def test_a_network_makes_no_tensor_on_another_device_than_its_inputs(name, monkeypatch):
    """The meta device computes nothing, and refuses to be mixed with the CPU as a GPU does."""
    monkeypatch.setattr(torch, "autocast", lambda *_, **__: nullcontext())  # which does not know that device
    detector = discovery.load_detector(name, "cpu")
    usable = np.ones((2, 256), bool)
    signal = np.ones((2, 256 * round(detector.info.step_s * detector.info.rate_hz)), np.float32)
    inputs = [
        torch.from_numpy(x)[None].to("meta") for x in (detector.network_input(signal, usable, ()), usable)
    ]
    with fx_config.patch(meta_nonzero_assume_all_nonzero=True):
        assert folded(detector.active_members[0]).to("meta").features(*inputs).values.is_meta


def test_cuda_is_used_without_tf32(listed_gpus):
    assert choose_device("cuda") == torch.device("cuda:0")
    assert (torch.backends.cudnn.allow_tf32, torch.backends.cuda.matmul.allow_tf32) == (False, False)


@pytest.mark.parametrize(("device", "waits"), [("mps", True), ("cuda", False)])
def test_only_mps_keeps_a_second_thread_waiting(device, waits):
    entered = threading.Event()

    def enter():
        with using(torch.device(device)):
            entered.set()

    with using(torch.device(device)):
        threading.Thread(target=enter).start()
        assert entered.wait(0.1 if waits else 30) != waits
    assert entered.wait(30)


@pytest.mark.parametrize(("has_nccl", "backend"), [(True, "nccl"), (False, "gloo")])
def test_gloo_is_used_where_nccl_is_absent(monkeypatch, has_nccl, backend):
    used = []
    monkeypatch.setenv("WORLD_SIZE", "2")
    monkeypatch.setattr(distributed, "is_nccl_available", lambda: has_nccl)
    monkeypatch.setattr(distributed, "init_process_group", used.append)
    monkeypatch.setattr(distributed, "destroy_process_group", lambda: None)
    with processes.process_group(torch.device("cuda:0")):
        assert used == [backend]
