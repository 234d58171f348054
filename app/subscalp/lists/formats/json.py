"""JSON: our own export, or a plain array of objects whose keys would do as a table's headings."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from subscalp.lists.export_columns import Value
from subscalp.lists.export_statement import ExportStatement
from subscalp.lists.questions import Unreadable, check_size
from subscalp.lists.tables.sheet import Sheet

FORMAT = "subscalp-events"
VERSION = 1
_JSON = re.compile(r"(?:\s*(?://|#|```).*\n){0,5}\s*(\{|\[\s*[{\[\]])")  # after any comment, which is refused
_BOOLEANS = ("recorded", "simulated", "edgesChecked", "isFinal")


def write_json(path: Path, records: Iterable[Mapping[str, Value]], statement: ExportStatement) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "study": statement.facts,
        "cautions": statement.cautions,
        "nights": statement.nights,
        "events": [{**record, **{key: record[key] == "yes" for key in _BOOLEANS}} for record in records],
    }
    path.write_text(json.dumps(document, indent=2, ensure_ascii=False) + "\n", "utf-8", errors="replace")


def json_sheet(text: str) -> Sheet | None:
    if not _JSON.match(text):
        return None
    check_size(cells=sum(map(text.count, ",[{")))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"is not valid JSON: {error}.") from None
    if isinstance(document, dict):
        version = document.get("version", VERSION) if document.get("format") == FORMAT else VERSION
        if str(version) not in (str(VERSION), str(float(VERSION))):
            raise Unreadable(
                f"is in version {version} of the format. Update Subscalp, which reads {VERSION}."
            )
        document = document.get("events")
    if not isinstance(document, list) or not all(isinstance(event, dict) for event in document):
        raise Unreadable('is not an event list: it needs an array "events" of objects.')
    keys = list(dict.fromkeys(key for event in document for key in event)) or ["onset"]
    check_size(rows=len(document), columns=len(keys), cells=len(keys) * len(document))
    return Sheet("JSON", [keys, *([_text(event.get(key)) for key in keys] for event in document)])


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ",".join(item for item in value if isinstance(item, str))
    # JSON can spell half of a surrogate pair, which nothing else can store.
    return "" if value is None else str(value).encode("utf-8", "replace").decode().strip()
