"""EDFbrowser's XML: an `annotationlist` whose entries each have an onset, a duration and a description."""

import re
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from subscalp.core.wording import quoted
from subscalp.lists.questions import Unreadable, check_cells, check_rows
from subscalp.lists.tables.sheet import Sheet

_FIELDS = ("onset", "duration", "description")


def is_xml(text: str) -> bool:
    return re.match(r"\s*<[?!a-zA-Z]", text) is not None


def xml_sheet(text: str) -> Sheet:
    check_cells(text.count("<"))
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise Unreadable(f"is not XML that can be read: {error}.") from None
    if root.tag != "annotationlist":
        raise Unreadable(
            f"is XML of the kind {quoted(root.tag)}, but only EDFbrowser's is read. Export the events as CSV."
        )
    notes = root.findall("annotation")
    check_rows(len(notes))
    rows = [[(note.findtext(field) or "").strip() for field in _FIELDS] for note in notes]
    return Sheet("EDFbrowser XML", [_FIELDS, *rows])
