import json
import os

import pytest

from subscalp.core.errors import DetectorError
from subscalp.detection import discovery


def install(folder):
    """A package with one sound plugin and three broken ones."""
    metadata = folder / "stranger-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: stranger\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[subscalp.detectors]\nbursts = tests.detection.fakes:BurstDetector\ngone = no_such_module:X\n"
        "odd = json:loads\ndefault = tests.detection.fakes:BurstDetector\n"
        "misnamed = tests.detection.fakes:BurstDetector\n"
    )


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    install(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def test_broken_plugins_are_reported_and_the_rest_work(plugins):
    listings = {listing.name: listing for listing in discovery.list_detectors()}
    assert "No module named 'no_such_module'" in listings["gone"].error
    assert "not a subclass" in listings["odd"].error
    assert "must set `name`" in listings["misnamed"].error
    assert (listings["bursts"].error, listings["bursts"].default) == ("", False)
    assert sum(listing.default for listing in listings.values()) == 1
    assert discovery.load_detector("bursts").info.rate_hz == 64


def test_a_plugin_that_is_installed_meanwhile_is_found(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    os.utime(tmp_path, (0, 0))  # some disks count time in whole seconds
    assert "bursts" not in discovery.detector_names()
    install(tmp_path)
    assert "bursts" in discovery.detector_names()


def test_a_model_folder_names_its_detector(plugins, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps({"format": 1, "detector": "bursts"}))
    assert discovery.load_detector(str(tmp_path)).model == tmp_path


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (None, "no model.json"),
        ("{", "cannot be read"),
        ("[]", "needs an integer"),
        ('{"format": 9, "detector": "x"}', "newer"),
    ],
)
def test_a_bad_model_folder_is_refused(tmp_path, manifest, message):
    if manifest:
        (tmp_path / "model.json").write_text(manifest)
    with pytest.raises(DetectorError, match=message):
        discovery.load_detector(tmp_path)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(DetectorError, match=r"Installed: .*attention"):
        discovery.load_detector("atention")
