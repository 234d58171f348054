"""The comments in a Persyst layout that is not part of the study, such as one beside an EDF file."""

from pathlib import Path

from subscalp.lists.formats.edf import list_from_annotations
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.parsed_list import ParsedList, StatedRecording
from subscalp.lists.questions import Unreadable
from subscalp.recordings.formats.header_text import Sections
from subscalp.recordings.formats.persyst import read_comments


def read_layout(path: Path, options: ImportOptions) -> ParsedList:
    layout = Sections(path)
    if not layout.lines("fileinfo"):
        raise Unreadable("is not a Persyst layout: it has no [FileInfo] section.")
    faults: list[str] = []
    notes = read_comments(layout, faults)
    source = StatedRecording(name=layout.text("fileinfo", "File"))
    parsed = list_from_annotations(notes, source, options, "Persyst comments", skips_gaps=True)
    parsed.patient_id = layout.text("patient", "ID")
    parsed.warnings += [f"{fault[0].upper()}{fault[1:]}." for fault in faults]
    return parsed
