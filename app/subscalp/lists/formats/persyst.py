"""The comments in a Persyst layout that is not part of the study, such as one beside an EDF file."""

from subscalp.lists.formats.edf import read_notes
from subscalp.lists.parsed_list import ListImport, StatedRecording
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.patients import own_rows
from subscalp.recordings.formats.header_text import Sections
from subscalp.recordings.formats.persyst import read_comments


def read_layout(job: ListImport) -> None:
    layout, faults = Sections(job.path), list[str]()
    if not layout.lines("fileinfo"):
        raise Unreadable("is not a Persyst layout: it has no [FileInfo] section.")
    own_rows(job, [layout.text("patient", "ID")])
    source = StatedRecording(name=layout.text("fileinfo", "File"))
    read_notes(job, "Persyst comments", read_comments(layout, faults), source)
    for row in job.rows:
        row.skips_gaps = True
    for fault in faults:
        job.warn(f"{fault[0].upper()}{fault[1:]}.")
