"""The Qt window."""

from subscalp.gui.shell.torch_libraries import load_before_qt

load_before_qt()
