import pytest
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PySide6.QtCore import QRectF

from subscalp.analysis.rates_over_time import Step, figures_by, fitting_step
from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S
from subscalp.report.charts.chart import Symbol
from subscalp.report.charts.colours import LIGHT
from subscalp.report.charts.timeline_plot import draw_timeline
from subscalp.report.options import ReportOptions
from subscalp.report.text.comparison_text import comparison_rows
from tests.analysis.hypnograms import ASLEEP, AWAKE, OFF, slept
from tests.analysis.summaries import PlainStudy, daily, event, search, summary_of, treatment


@pytest.fixture
def drawn(painter, figures):
    """`drawn(...)` gives the frame, the axes of the rates, and all the texts."""

    def drawn(*arguments, **options):
        frame = draw_timeline(painter, QRectF(0, 0, 1000, 500), LIGHT, *arguments, **options)
        return frame, figures[-1].axes[-2], [text.get_text() for text in figures[-1].findobj(Text)]

    return drawn


def bars_of(axes):
    """Each bar's first day, its top, and its look."""
    for bars in axes.findobj(PolyCollection):
        filled = len(bars.get_facecolor())
        look = (
            ("fill", to_hex(bars.get_facecolor()[0]))
            if filled
            else ("outline", to_hex(bars.get_edgecolor()[0]))
        )
        yield from ((path.vertices[:, 0].min(), path.vertices[:, 1].max(), look) for path in bars.get_paths())


@pytest.mark.parametrize("step", Step)
def test_the_dashed_means_lie_at_the_rates_in_the_table(drawn, step):
    # Half of each day is worn, so a mean of the daily counts would be half the rate.
    events = [event(day, hour) for day in range(20) for hour in ((1, 2) if day < 10 else (1,))]
    whole = summary_of(PlainStudy(20, daily(range(20), 0, 12)), events)
    comparison = ReportOptions(change_s=10 * DAY_S).comparison(whole)
    assert ("Per usable day", "4.00", "2.00") in comparison_rows(comparison)
    _, axes, texts = drawn(whole, comparison=comparison, step=step)
    assert axes.get_ylim()[1] > 4
    assert [line.get_xydata().ravel().tolist() for line in axes.lines if line.get_linestyle() == "--"] == [
        pytest.approx([0, 4, 10, 4]),
        pytest.approx([10, 2, 20, 2]),
    ]
    assert {"Before 4.00", "After 2.00"} <= set(texts)


def test_a_night_stands_over_its_evening_with_its_wakings_as_gaps(drawn, figures):
    _, _, texts = drawn(slept((23, 31, ASLEEP), (26, 27, AWAKE), (47, 51, ASLEEP), (51, 56, OFF), days=3))
    [nights] = (axes for axes in figures[-1].axes if axes.get_title("left").startswith("Estimated sleep"))
    whole, in_part = (bouts[:, 1].tolist() for bouts in nights.collections[0].get_segments())
    assert (whole, in_part) == ([-1, 2, 3, 7], [-1, 3])
    assert {"7.0", "Night recorded in part"} <= set(texts)
    assert "4.0" not in texts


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
    _, axes, _ = drawn(six_weeks())
    shown = [(day, look) for day, _, look in bars_of(axes)]
    shown += [(day, Symbol(line.get_marker())) for line in axes.lines for day in line.get_xdata()]
    shown += [(ground.get_x(), ("fill", to_hex(ground.get_facecolor()))) for ground in axes.patches]
    looks = [[look for day, look in shown if day // 7 == week] for week in range(6)]
    assert looks == [
        [("fill", LIGHT.accepted)],
        [Symbol.DOT],
        [Symbol.CROSS],
        [("fill", LIGHT.grid)],
        [("outline", LIGHT.unreviewed)],
        [Symbol.DIAMOND],
    ]


def test_with_too_little_eeg_in_every_week_the_bars_are_counts(drawn):
    _, axes, texts = drawn(summary_of(PlainStudy(30, daily([0, 29], 0, 1)), [event(0, 0.2), event(0, 0.5)]))
    assert "Seizures, by week" in texts
    assert not any("usable day" in text for text in texts)
    [(_, top, _)] = bars_of(axes)
    assert top == pytest.approx(2)


def test_weeks_begin_on_monday_and_months_on_the_first():
    part = summary_of(PlainStudy(60), []).between(2 * DAY_S, None)  # from Wednesday 8 January
    assert [len(each.days) for each in figures_by(Step.WEEK, part)][:2] == [5, 7]
    assert [len(each.days) for each in figures_by(Step.MONTH, part)] == [24, 28, 6]
    assert [fitting_step(summary_of(PlainStudy(days), [])) for days in (7, 90, 300)] == list(Step)


def test_doses_from_before_and_after_the_eeg_are_on_the_same_axis(drawn):
    entries = [("Old", "1 mg", -400, -200), ("A", "1 mg", -90), ("A", "2 mg", 10), ("A", "3 mg", 22)]
    treatments = (*(treatment(*entry) for entry in entries), treatment("B", "", 300))
    frame, rates, texts = drawn(summary_of(PlainStudy(20), [], treatments=treatments))
    assert [(lane.name, lane.last_dose) for lane, _ in frame.lanes] == [("A", "3 mg")]
    bars = rates.figure.axes[0].patches
    assert [bar.get_x() for bar in bars] == pytest.approx([0, 10, 22])
    assert [bar.get_height() / bars[0].get_height() for bar in bars] == pytest.approx([1, 2, 3])
    assert "Later, on 2 Nov 2025: B started." in texts
