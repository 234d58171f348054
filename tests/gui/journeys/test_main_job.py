"""The main job on real seizures, through the real window, with the shipped detector."""

import csv
from datetime import datetime

import pytest

from subscalp.core.event import Origin, Verdict
from subscalp.gui.patient.lists.export_events import ExportDialog
from subscalp.gui.viewer.go_to import GoToDialog


def read_tsv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def expected_seizures(shared):
    """Onsets and ends in study time, worked out from the answers alone."""
    rows = read_tsv(shared / "subscalp-study.expected.tsv")
    first = datetime.fromisoformat(rows[0]["start"])
    onsets = [
        (datetime.fromisoformat(row["start"]) - first).total_seconds() + float(row["seizure_onset_in_file_s"])
        for row in rows
    ]
    return [
        (onset, onset + float(row["seizure_duration_s"])) for onset, row in zip(onsets, rows, strict=True)
    ]


def go_to(user, t_s):
    user.press("Ctrl+G")
    user.dialog(GoToDialog)
    user.press("Alt+S", "Ctrl+A")
    user.type(f"{t_s:.3f}")
    user.press("Return")


def test_detect_review_add_reopen_and_export(launch, example_study, shared, tmp_path):
    truth = expected_seizures(shared)
    user = launch()
    user.will_choose(example_study)
    user.press("Ctrl+O")
    user.until(lambda: user.workspace and user.workspace.filled_in)
    assert user.window.header.warnings.text().endswith("left out")

    user.press("Esc", "detect")
    user.until(lambda: not user.session.detection.running, timeout_s=120)
    assert user.session.review.analysed_s == pytest.approx(user.session.study.recorded_s)

    def seizure_of(event):
        return next((s for s in truth if event.onset_s < s[1] and event.end_s > s[0]), None)

    assert len({seizure_of(event) for event in user.session.events} - {None}) >= 6

    # One key for each proposal. The last seizure is rejected, to be marked by hand instead.
    accepted = {}
    for _ in range(len(user.session.events)):
        event, page = user.session.view.current, user.eeg.page
        assert event.verdict is Verdict.UNREVIEWED
        assert page.start_s < event.onset_s < page.end_s
        seizure = seizure_of(event)
        if seizure in (None, truth[-1], *accepted):
            user.press("R")
        else:
            user.press("A") if accepted else user.click(user.workspace.card.buttons["accept"])
            accepted[seizure] = event
    assert user.session.queue.left() == 0

    # With the mouse, on two-minute pages: drag the edges to the answers, and mark what is missing.
    user.press("-", "-")
    for onset_s, end_s in truth:
        go_to(user, (onset_s + end_s) / 2)
        if (onset_s, end_s) not in accepted:
            user.mark(onset_s - 15, onset_s - 9)  # clear of any rejected proposal's edges
            accepted[onset_s, end_s] = user.session.view.current
            assert user.session.view.current.origin is Origin.REVIEWER
        event = accepted[onset_s, end_s]
        for edge, t_s in (("end_s", end_s), ("onset_s", onset_s)):
            at_s = getattr(user.session.review.get(event.id), edge)
            go_to(user, (at_s + t_s) / 2)
            user.drag(at_s, t_s)
    pixel_s = 1 / user.eeg.frame.px_per_s
    events, page, current = user.session.events, user.session.view.page, user.session.view.current
    last = user.session.review.episode(accepted[truth[-1]].id)
    assert {source.origin for source in last.sources()} == {Origin.DETECTOR, Origin.REVIEWER}
    user.window.close()

    user = launch(example_study)
    assert [(e.id, e.verdict) for e in user.session.events] == [(e.id, e.verdict) for e in events]
    assert (user.session.view.page.start_s, user.session.view.current.id) == (
        pytest.approx(page.start_s),
        current.id,
    )
    assert user.session.detection.unanalysed_s == 0

    user.will_choose(listing := tmp_path / "seizures.tsv")
    user.press("export")
    assert user.dialog(ExportDialog).count.text() == "7 accepted seizures will be written."
    user.press("Return")
    user.until(lambda: "Exported" in user.status)
    rows = read_tsv(listing)
    assert {(row["eventType"], row["dateTime"]) for row in rows} == {("sz", "2024-10-20 03:12:05")}
    exported = [(float(row["onset"]), float(row["onset"]) + float(row["duration"])) for row in rows]
    assert exported == [pytest.approx(seizure, abs=pixel_s, rel=0) for seizure in truth]
