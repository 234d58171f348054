"""EDFbrowser's XML: an `annotationlist` whose entries each have an onset, a duration and a description."""

import re
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from subscalp.core.wording import quoted
from subscalp.lists.questions import Unreadable, check_size
from subscalp.lists.tables.sheet import Sheet

_FIELDS = ("onset", "duration", "description")


def xml_sheet(text: str) -> Sheet | None:
    if not re.match(r"\s*<[?!a-zA-Z]", text):
        return None
    check_size(rows=text.count("<annotation>"), cells=text.count("<"))
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise Unreadable(f"is not XML that can be read: {error}.") from None
    if root.tag != "annotationlist":
        raise Unreadable(
            f"is XML of the kind {quoted(root.tag)}, but only EDFbrowser's is read. Export the events as CSV."
        )
    rows = [[note.findtext(field, "").strip() for field in _FIELDS] for note in root.findall("annotation")]
    return Sheet("EDFbrowser XML", [_FIELDS, *rows])
