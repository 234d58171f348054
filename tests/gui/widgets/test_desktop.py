import os
import sys

from PySide6.QtGui import QDesktopServices

from subscalp.gui.widgets.desktop import open_document


def test_the_pdf_viewer_gets_none_of_the_bundle_s_search_paths(monkeypatch, tmp_path):
    libraries, seen = os.pathsep.join([str(tmp_path), "theirs"]), {}
    monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path), raising=False)
    monkeypatch.setenv("LD_LIBRARY_PATH", libraries)
    monkeypatch.setenv("QT_PLUGIN_PATH", str(tmp_path / "plugins"))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: seen.update(os.environ) or True)
    assert open_document(tmp_path / "report.pdf")
    assert (seen["LD_LIBRARY_PATH"], seen.get("QT_PLUGIN_PATH")) == ("theirs", None)
    assert os.environ["LD_LIBRARY_PATH"] == libraries
