import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from subscalp.analysis.count import count_seizures
from subscalp.core.event import Event
from subscalp.core.intervals import DAY_S
from subscalp.recordings.opening import open_study
from subscalp.report.charts import plots
from subscalp.report.charts.calendar_plot import draw_calendar
from subscalp.report.charts.colours import DARK, LIGHT
from subscalp.report.charts.eeg_plot import draw_example
from subscalp.report.examples import read_example
from tests.recordings.builders import noise, write_edf


def test_example_eeg_is_negative_up_and_matches_its_scale_bar(tmp_path, painter, figures):
    signals = noise(20, 128, 1) / 100
    signals[0] += 100 * np.sin(np.arange(20 * 128) * 2 * np.pi * 8 / 128)
    study = open_study(write_edf(tmp_path / "a.edf", signals, labels=("EEG",)))
    example = read_example(study, Event(onset_s=5, duration_s=5))
    draw_example(painter, QRectF(0, 0, 900, 10 * example.height_mm), LIGHT, example)
    [figure] = figures
    [axes] = figure.axes
    # In the painter's pixels, which run downwards.
    scale = np.array([1, -1]) * 900 / figure.bbox.width
    (xs, ys), (bar_xs, bar_ys) = (
        (axes.transData.transform(line.get_xydata()) * scale).T for line in axes.lines
    )
    crest, trough = ys[1280 + 4], ys[1280 + 12]
    bar_uv, bar_s = (float(text.get_text().split()[0]) for text in axes.texts[-2:])
    assert trough < crest
    assert (crest - trough) / (bar_ys[1] - bar_ys[0]) * bar_uv == pytest.approx(200, rel=0.03)
    assert (crest - trough) / 10 * example.per_mm == pytest.approx(200, rel=0.03)
    assert bar_xs[2] - bar_xs[1] == pytest.approx(bar_s * (xs[128] - xs[0]))


def test_the_calendar_puts_a_seizure_where_a_click_finds_it(review, painter):
    review.add(Event(onset_s=2.25 * DAY_S, duration_s=30))
    frame = draw_calendar(painter, QRectF(0, 0, 900, 500), DARK, count_seizures(review))
    point = frame.point(2, 6)
    assert painter.device().pixelColor(point.toPoint()) == QColor(DARK.accepted)
    assert frame.place(point) == pytest.approx((2, 6))


def test_the_hours_plot_is_corrected_for_wear(review, painter, figures):
    for day, hour in ((0, 3), (1, 3), (7, 9)):
        review.add(Event(onset_s=day * DAY_S + hour * 3600 + 60, duration_s=30))
    # The period ends half-way through its last 09:00 hour.
    summary = count_seizures(review).between(None, 7 * DAY_S + 9.5 * 3600)
    plots.draw_hours(painter, QRectF(0, 0, 900, 500), LIGHT, summary)
    bars = {int(bar.get_x()): bar.get_height() for bar in figures[0].axes[0].patches}
    assert bars == pytest.approx({3: 2 / 8, 9: 1 / 7.5})
