"""Files that people take for a list."""

import pytest

from subscalp.lists.format_detection import read_list
from subscalp.lists.questions import Unreadable
from subscalp.treatments.sheets.sheet import read_treatments
from tests.recordings.builders import write_edf


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.4\n1 0 obj\n<< /Title (Drug,Start) >>\n", "is a PDF"),
        (b"{\\rtf1 Drug,Start}", "is a word processor's document"),
        (b"\xff\xd8\xff\xe0 JFIF", "is a picture"),
        (bytes(range(1, 256)) * 4, "holds binary data"),
    ],
    ids=["pdf", "rtf", "jpeg", "binary"],
)
def test_it_is_named_for_what_it_is(tmp_path, content, cause):
    path = tmp_path / "list.csv"
    path.write_bytes(content)
    for read in (read_list, lambda path: read_treatments(path, None)):
        with pytest.raises(Unreadable, match=rf"list\.csv: {cause}.* Save the table as \.xlsx or \.csv"):
            read(path)


def test_a_recording_is_no_sheet_of_medication(tmp_path):
    with pytest.raises(Unreadable, match="is a recording"):
        read_treatments(write_edf(tmp_path / "a.edf", 5), None)
