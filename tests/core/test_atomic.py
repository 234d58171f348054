import time
from contextlib import suppress
from pathlib import Path

import pytest

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError


@pytest.mark.parametrize(("refusals", "expected"), [(3, "new"), (100, "old")])
def test_a_file_that_windows_holds_open_is_replaced_once_it_is_let_go(
    tmp_path, monkeypatch, refusals, expected
):
    path, replace, waits_s = tmp_path / "a.txt", Path.replace, []
    path.write_text("old")

    def held_open(source, target):
        if len(waits_s) < refusals:
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    monkeypatch.setattr(time, "sleep", waits_s.append)
    with suppress(SubscalpError), replacing(path) as scratch:
        scratch.write_text("new")
    assert (path.read_text(), list(tmp_path.iterdir())) == (expected, [path])
    assert sum(waits_s) < 5
