import sys
import threading
from importlib.util import find_spec
from types import SimpleNamespace

from subscalp.gui import right_of_way


def test_only_a_workers_import_waits_and_only_during_a_page_turn(monkeypatch):
    now_s, waits = [100.0], []
    monkeypatch.setattr(right_of_way, "time", SimpleNamespace(monotonic=lambda: now_s[0], sleep=waits.append))
    monkeypatch.setattr(right_of_way._FINDER, "until", 0.0)
    finders = list(sys.meta_path)

    def in_worker():
        worker = threading.Thread(target=find_spec, args=["no_such_module"])
        worker.start()
        worker.join()

    with right_of_way.respected():
        right_of_way.claim()
        find_spec("no_such_module")
        assert waits == []
        in_worker()
        now_s[0] += 1
        in_worker()
    assert len(waits) == 1
    assert sys.meta_path == finders
