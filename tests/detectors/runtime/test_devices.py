"""GPUs that fail, as far as stand-ins can show it."""

import pytest
import torch
from torch import distributed

from subscalp.core.errors import DetectorError
from subscalp.detection import discovery
from subscalp.detection.runner import Runner
from subscalp.recordings.opening import open_study
from subscalp_detectors.runtime import devices
from subscalp_training.fit import training
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import write_edf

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
def listed_gpu(monkeypatch):
    """A card that is listed, and fails when it is given work."""

    def refuse(_device):
        raise RuntimeError("CUDA error: no kernel image is available\nCompile with more flags")

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(devices, "_try_convolution", refuse)
    every = (torch.backends.cudnn, torch.backends.cuda.matmul)
    before = [flags.allow_tf32 for flags in every]
    for flags in every:
        flags.allow_tf32 = True
    yield
    for flags, value in zip(every, before, strict=True):
        flags.allow_tf32 = value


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


def test_auto_passes_over_a_gpu_that_does_no_work(listed_gpu):
    device, notice = devices.working_device("auto")
    assert (device.type, "no kernel image is available)" in notice) == ("cpu", True)


def test_a_built_in_detector_says_so_and_keeps_its_members_on_the_cpu(listed_gpu):
    detector = discovery.load_detector("separable")
    assert "no kernel image" in detector.device_notice
    one_member = detector.out_of_fold(0)
    assert one_member.on_cpu().info.version == one_member.info.version != detector.info.version


def test_a_named_gpu_is_used_without_tf32(listed_gpu):
    assert devices.working_device("cuda") == (torch.device("cuda:0"), "")
    assert (torch.backends.cudnn.allow_tf32, torch.backends.cuda.matmul.allow_tf32) == (False, False)


def test_the_trial_passes_on_a_device_that_works(monkeypatch):
    lengths, convolve = [], torch.nn.functional.conv1d
    monkeypatch.setattr(
        torch.nn.functional, "conv1d", lambda x, w: lengths.append(x.shape[-1]) or convolve(x, w)
    )
    devices._try_convolution(torch.device("cpu"))
    assert lengths[0] > 65_536 + 2


@pytest.mark.parametrize(("has_nccl", "backend"), [(True, "nccl"), (False, "gloo")])
def test_gloo_is_used_where_nccl_is_absent(listed_gpu, monkeypatch, has_nccl, backend):
    used = []
    monkeypatch.setenv("WORLD_SIZE", "2")
    monkeypatch.setenv("LOCAL_RANK", "0")
    monkeypatch.setattr(torch.cuda, "set_device", lambda _: None)
    monkeypatch.setattr(distributed, "is_nccl_available", lambda: has_nccl)
    monkeypatch.setattr(distributed, "init_process_group", used.append)
    monkeypatch.setattr(distributed, "destroy_process_group", lambda: None)
    with training._processes("cuda"):
        assert used == [backend]
