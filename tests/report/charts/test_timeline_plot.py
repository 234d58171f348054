import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from subscalp.analysis.rates_over_time import Step, figures_by, fitting_step
from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S
from subscalp.report.charts.canvas import Canvas, Symbol
from subscalp.report.charts.colours import LIGHT
from subscalp.report.charts.timeline_plot import draw_timeline
from subscalp.report.options import ReportOptions
from subscalp.report.text.comparison_text import comparison_rows
from tests.analysis.summaries import PlainStudy, daily, event, search, summary_of, treatment


@pytest.fixture
def drawn(qapp, monkeypatch):
    """`drawn(...)` gives the frame, and each call to the canvas as its name, arguments and options."""

    def drawn(*arguments, **options):
        calls, image = [], QImage(1000, 500, QImage.Format.Format_RGB32)
        for name in ("line", "text", "mark", "fill", "outline"):
            monkeypatch.setattr(Canvas, name, lambda _, *a, name=name, **k: calls.append((name, a, k)))
        with QPainter(image) as painter:
            return draw_timeline(painter, QRectF(image.rect()), LIGHT, *arguments, **options), calls

    return drawn


@pytest.mark.parametrize("step", Step)
def test_the_dashed_means_lie_at_the_rates_in_the_table(drawn, step):
    # Half of each day is worn, so a mean of the daily counts would be half the rate.
    events = [event(day, hour) for day in range(20) for hour in ((1, 2) if day < 10 else (1,))]
    whole = summary_of(PlainStudy(20, daily(range(20), 0, 12)), events)
    comparison = ReportOptions(change_s=10 * DAY_S).comparison(whole)
    assert ("Per usable day", "4.00", "2.00") in comparison_rows(comparison)
    frame, calls = drawn(whole, comparison=comparison, step=step)
    axes = frame.rates
    assert axes.top > 4
    assert [a[:4] for _, a, options in calls if options.get("dashed")] == [
        pytest.approx((axes.x(0), axes.y(4), axes.x(10), axes.y(4))),
        pytest.approx((axes.x(10), axes.y(2), axes.x(20), axes.y(2))),
    ]
    assert {"Before 4.00", "After 2.00"} <= {a[2] for name, a, _ in calls if name == "text"}


def six_weeks():
    """A week each: seizures, none, not recorded, not analysed, not reviewed, and too little EEG."""
    worn = daily([*range(14), *range(21, 36)], 0, 12)
    events = [event(1, 3), event(2, 3), event(29, 3, verdict=Verdict.UNREVIEWED), event(35, 3)]
    return summary_of(
        PlainStudy(42, worn), events, [search(events, [(0, 21 * DAY_S), (28 * DAY_S, 42 * DAY_S)])]
    )


def test_only_a_week_that_is_all_analysed_and_reviewed_has_a_rate_of_zero():
    weeks = figures_by(Step.WEEK, six_weeks())
    assert [week.rate for week in weeks] == [pytest.approx(2 / 3.5), 0, None, None, None, None]
    assert [week.seizures for week in weeks] == [2, 0, 0, 0, 0, 1]


def test_each_state_of_a_week_has_a_look_of_its_own(drawn):
    frame, calls = drawn(six_weeks())
    looks = [[] for _ in range(6)]
    for name, a, _ in calls:
        if name in ("mark", "fill", "outline"):
            (x, y), look = (a[1:3], a[0]) if name == "mark" else (a[:2], (name, a[4]))
            if y < frame.rates.area.bottom() and LIGHT.paper not in a:
                looks[int(frame.column(x + 0.01) // 7)].append(look)
    assert looks == [
        [("fill", LIGHT.accepted)],
        [Symbol.DOT],
        [Symbol.CROSS],
        [("fill", LIGHT.grid), ("fill", LIGHT.recorded)],
        [("outline", LIGHT.unreviewed)],
        [Symbol.DIAMOND],
    ]


def test_with_too_little_eeg_in_every_week_the_bars_are_counts(drawn):
    frame, calls = drawn(summary_of(PlainStudy(30, daily([0, 29], 0, 1)), [event(0, 0.2), event(0, 0.5)]))
    texts = [a[2] for name, a, _ in calls if name == "text"]
    assert "Seizures, by week" in texts
    assert not any("usable day" in text for text in texts)
    [top] = [a[1] for name, a, _ in calls if name == "fill" and a[4] == LIGHT.accepted]
    assert top == pytest.approx(frame.rates.y(2))


def test_weeks_begin_on_monday_and_months_on_the_first():
    part = summary_of(PlainStudy(60), []).between(2 * DAY_S, None)  # from Wednesday 8 January
    assert [len(each.days) for each in figures_by(Step.WEEK, part)][:2] == [5, 7]
    assert [len(each.days) for each in figures_by(Step.MONTH, part)] == [24, 28, 6]
    assert [fitting_step(summary_of(PlainStudy(days), [])) for days in (7, 90, 300)] == list(Step)


def test_doses_from_before_and_after_the_eeg_are_on_the_same_axis(drawn):
    entries = [("Old", "1 mg", -400, -200), ("A", "1 mg", -90), ("A", "2 mg", 10), ("A", "3 mg", 22)]
    treatments = (*(treatment(*entry) for entry in entries), treatment("B", "", 300))
    frame, calls = drawn(summary_of(PlainStudy(20), [], treatments=treatments))
    assert [(lane.name, lane.last_dose) for lane, _ in frame.lanes] == [("A", "3 mg")]
    bars = [a for name, a, _ in calls if name == "fill" and a[4] == LIGHT.treatment]
    assert [frame.column(bar[0]) for bar in bars] == pytest.approx([0, 10, 22])
    assert [bar[3] / bars[0][3] for bar in bars] == pytest.approx([1, 2, 3])
    assert "Later, on 2 Nov 2025: B started." in [a[2] for name, a, _ in calls if name == "text"]
