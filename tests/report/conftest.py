from datetime import datetime, timedelta

import pytest
from PySide6.QtGui import QImage, QPainter

from subscalp.recordings.opening import open_study
from subscalp.report.charts.chart import Chart
from subscalp.review.review import Review
from tests.recordings.builders import write_edf


@pytest.fixture
def review(tmp_path):
    """Eight days from Monday 6 January 2025, recorded from midnight to noon."""
    for day in range(8):
        start = datetime(2025, 1, 6) + timedelta(days=day)
        write_edf(tmp_path / f"{day}.edf", 43_200, start=start, rate_hz=2, record_s=60, seed=day)
    with Review(open_study(tmp_path), reviewer="A") as review:
        yield review


@pytest.fixture
def painter(qapp):
    image = QImage(1000, 500, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        yield painter


@pytest.fixture
def figures(monkeypatch):
    """Each matplotlib figure that is drawn."""
    made, make = [], Chart.__init__
    monkeypatch.setattr(Chart, "__init__", lambda *given: (made.append(given[1]), make(*given))[1])
    return made
