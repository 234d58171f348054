"""The manual under Help."""

import re

from PySide6.QtCore import QUrl

from subscalp.gui.shell.manual import ManualDialog, manual_folder


def test_the_manual_opens_follows_its_links_and_is_searched(launch):
    user = launch()
    user.press("manual")
    manual = user.dialog(ManualDialog)
    assert not manual.isModal()
    assert manual.reader.toPlainText().startswith("A first review")
    assert manual.reader.loadResource(2, QUrl("images/viewer.png")).width() > 300
    manual.follow(QUrl("fine-tuning.md#a-corpus-from-reviews"))
    assert manual.reader.textCursor().block().text() == "A corpus from reviews"
    assert manual.reader.verticalScrollBar().value() > 0
    manual.back.click()
    assert manual.page_name == "first-review.md"
    manual.follow(QUrl("../LICENSE"))
    assert (manual.page_name, manual.notice.isVisible()) == ("first-review.md", True)
    manual.search.setText("fleiss")
    assert manual.reader.textCursor().selectedText() == "Fleiss"
    manual.close()


def test_the_pages_for_reviewers_have_their_pictures():
    folder = manual_folder()
    for name in ("first-review.md", "viewer.md"):
        pictures = re.findall(r"!\[.*?\]\((.*?)\)", (folder / name).read_text("utf-8"))
        assert pictures
        assert [picture for picture in pictures if not (folder / picture).is_file()] == []
