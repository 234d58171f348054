"""Lists far beyond real use are refused before they are parsed."""

import io
import zipfile

import pytest

from subscalp.core.errors import EventListError
from subscalp.lists.questions import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from tests.lists.builders import imported


def zipped(block, count):
    with io.BytesIO() as buffer:
        with (
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("xl/worksheets/sheet1.xml", "w") as part,
        ):
            for _ in range(count):
                part.write(block)
        return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b" " * (MAX_FILE_BYTES + 1), "larger than the 32 MB"),
        (lambda: "onset\n" + "1\n" * MAX_ROWS, "100,000 rows"),
        (lambda: "onset,x\n" + "1," * (MAX_COLUMNS + 1), "256 columns"),
        (lambda: "onset,x\n1," + "x" * 200_000, "line 2"),
        (lambda: "[" + "{}," * MAX_ROWS + "{}]", "100,000 rows"),
        (lambda: "onset,x\n" + "," * (4 * 10**6), "3,000,000 cells"),
        (lambda: "[" + "[]," * (2 * 10**6) + "[]]", "3,000,000 cells"),
        (lambda: '{"a":' * 50_000, "not valid JSON"),
        (lambda: zipped(b" " * 2**20, MAX_UNPACKED_BYTES // 2**20 + 1), "unpacks to more than"),
        (lambda: zipped(b"<row></row>" * 1001, 100), "100,000 rows"),
        (lambda: zipped(b"<c/>" * 10**6, 10), "3,000,000 cells"),
        (lambda: zipped(b"junk", 1)[:-10], "is damaged"),
    ],
)
def test_limits(autumn_study, make, message):
    with pytest.raises(EventListError, match=rf"list\.csv: .*{message}"):
        imported(autumn_study, make())
