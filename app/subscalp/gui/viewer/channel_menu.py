"""The menu of one trace: its gain, and hiding it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from subscalp.gui.session.display import GAINS
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_paper import gain_text
from subscalp.gui.widgets.basic import menu_text
from subscalp.recordings.montages import Derivation, Montage

ADJUSTED = " (adjusted)"


def fill_channel_menu(menu: QMenu, session: Session, row: int) -> None:
    montage = session.view.display.montage
    index = [index for index, derivation in enumerate(montage.derivations) if derivation.visible][row]
    derivation = montage.derivations[index]
    hide = menu.addAction(
        f"&Hide {menu_text(derivation.label)}", partial(_change, session, index, visible=False)
    )
    hide.setEnabled(len(montage.shown) > 1)
    show = menu.addAction("&Show the hidden channels", partial(_show_all, session))
    show.setEnabled(len(montage.shown) < len(montage.derivations))
    menu.addSeparator()
    for gain in reversed(GAINS):
        item = menu.addAction(f"Gain {gain_text(gain)}", partial(_change, session, index, gain=gain))
        item.setCheckable(True)
        item.setChecked(gain == derivation.gain)
    menu.addSeparator()


def _change(session: Session, index: int, **changes: Any) -> None:
    derivations = list(session.view.display.montage.derivations)
    derivations[index] = replace(derivations[index], **changes)
    _adopt(session, tuple(derivations))


def _show_all(session: Session) -> None:
    derivations, study = session.view.display.montage.derivations, session.study
    _adopt(session, tuple(replace(d, visible=study.has_channel(d.channel)) for d in derivations))


def _adopt(session: Session, derivations: tuple[Derivation, ...]) -> None:
    """As a copy that this patient alone has, unless the change has restored the original."""
    name = session.view.display.montage.name.removesuffix(ADJUSTED)
    restored = Montage(name, derivations) in session.view.display_memory.montages
    session.view.set_display(montage=Montage(name if restored else name + ADJUSTED, derivations))
