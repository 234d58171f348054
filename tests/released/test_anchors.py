"""A verdict that the release anchored to a file that is now read differently stays on its samples.

Each anchor below is what release dd297a6 stored for a time 13 s into the file's samples.
"""

import json
import sqlite3
from contextlib import closing
from dataclasses import astuple, replace
from datetime import datetime

import numpy as np
import pytest

from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.recordings.delivery.corrected_starts import set_start
from subscalp.recordings.opening import describe_recording, open_study
from subscalp.recordings.study import Anchor, Study
from subscalp.review.review import Review
from subscalp.review.store.location import review_folder
from subscalp.review.store.schema import STEPS
from tests.recordings.builders import write_edf
from tests.recordings.vendor_builders import (
    counts,
    write_cnt,
    write_nihon_kohden,
    write_paused,
    write_persyst,
)


def two_dates(folder):
    path = write_edf(folder / "a.edf", counts() * 0.1, rate_hz=100)
    path.write_bytes(path.read_bytes().replace(b"01-MAR-2024", b"30-DEC-1924"))
    return path


def without_pnt(folder):
    path = write_nihon_kohden(folder / "a.EEG")
    path.with_suffix(".PNT").unlink()
    return path


FILES = {
    "persyst pause": lambda folder: write_paused(folder, "a.lay"),
    "brainvision pause": lambda folder: write_paused(folder, "a.vhdr"),
    "nihon kohden pause": lambda folder: write_paused(folder, "a.EEG"),
    "nihon kohden without a date": without_pnt,
    "persyst with a fraction": lambda folder: write_persyst(folder / "a.lay", stamps=["0=36000.25"]),
    "neuroscan in Tokyo": lambda folder: write_cnt(folder / "a.cnt"),
    "two dates": two_dates,
}
ANCHORS = {
    "persyst pause": Anchor("2812c87a8c2ea1d6445c", 13.0, "2024-03-05T10:00:13"),
    "brainvision pause": Anchor("2812c87a8c2ea1d6445c", 13.0, "2024-03-05T10:00:13"),
    "nihon kohden pause": Anchor("8ad05c99539fc63aba3a", 13.0, "2024-03-05T10:00:13"),
    "nihon kohden without a date": Anchor("81f7642dd736dc1f9520", 13.0, None),
    "persyst with a fraction": Anchor("2812c87a8c2ea1d6445c", 13.0, "2024-03-05T10:00:13"),
    "neuroscan in Tokyo": Anchor("e36324dc92ca65ed4fa8", 13.0, "2024-03-05T01:00:13"),
    "two dates": Anchor("91bca05dd259f1d4a909", 13.0, "1924-03-01T08:00:13"),
}


def upgraded(anchor, study):
    return replace(anchor, file_key=study.released_keys().get(anchor.file_key, anchor.file_key))


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_a_released_anchor_stays_on_its_samples(tmp_path, name, corrected):
    path = FILES[name](tmp_path)
    if corrected:
        set_start(describe_recording(path), datetime(2025, 7, 1, 12))
    study = open_study(path)
    anchor = upgraded(ANCHORS[name], study)
    time_s = study.locate(anchor)
    [piece] = study.read(study.channels[0].name, time_s, time_s + 1)
    assert np.corrcoef(piece.samples, counts()[0, 1300:1400])[0, 1] > 0.9999
    assert study.has_file(anchor.file_key)


def test_a_released_entry_beyond_the_samples_keeps_its_clock_time(tmp_path):
    study = open_study(write_paused(tmp_path, "a.lay"))
    diary_entry = Anchor(ANCHORS["persyst pause"].file_key, 1800.0, "2024-03-05T10:30:00")
    assert study.clock(study.locate(upgraded(diary_entry, study))) == datetime(2024, 3, 5, 10, 30)


@pytest.mark.parametrize("time_s", [-5, 0, 9.5, 10, 15, 1800, 3600, 3603, 3610, 9000])
def test_a_new_anchor_in_a_paused_file_is_found_again(tmp_path, time_s):
    study = open_study(write_paused(tmp_path, "a.lay"))
    assert study.locate(study.anchor(time_s)) == pytest.approx(time_s)


def test_a_released_review_opens_although_its_files_key_has_changed(tmp_path, monkeypatch):
    study, anchor = open_study(FILES["neuroscan in Tokyo"](tmp_path)), ANCHORS["neuroscan in Tokyo"]
    review_folder(study).mkdir()
    with closing(sqlite3.connect(review_folder(study) / "review.sqlite")) as raw, raw:
        raw.executescript(";".join([*STEPS[0], "PRAGMA user_version = 1"]))
        raw.execute(
            "INSERT INTO events VALUES ('1', ?, ?, ?, 2, 'sz', '[]', NULL, 'import', '', '')", astuple(anchor)
        )
        raw.execute("INSERT INTO log VALUES (1, '2025-01-01T10:00:00', 'A', '1', 'import', '{}')")
        owner = json.dumps({"patient": "", "files": [anchor.file_key]})
        raw.execute("INSERT INTO state VALUES ('store.study', ?)", (owner,))
    for _ in range(2):
        with Review(study) as review:
            assert [event.onset_s for event in review.events()] == [13]
        monkeypatch.delattr(Study, "released_keys", raising=False)  # only the upgrade needs it


def test_a_private_store_under_a_released_key_is_found(tmp_path):
    study = open_study(FILES["neuroscan in Tokyo"](tmp_path))
    private = user_folder() / "stores" / short_hash("0", ANCHORS["neuroscan in Tokyo"].file_key)
    private.mkdir(parents=True)
    tmp_path.chmod(0o555)
    assert review_folder(study) == private
