"""A list's bytes as text, whatever saved it."""

import codecs
import re
from pathlib import Path

from subscalp.lists.parsed_list import MAX_FILE_BYTES, Question, Unreadable

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}
# What people take for a list. Some of these begin as plain text.
_OTHER_FILES = {
    b"%PDF-": "a PDF",
    b"{\\rtf": "a word processor's document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"II*\0": "a picture",
    b"MM\0*": "a picture",
}
_WHAT_IS_READ = "Save the table as .xlsx or .csv."
_NOT_IN_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"is larger than the {MAX_FILE_BYTES // 2**20} MB that a list may be.")
    return content


def decode(content: bytes, encoding: str | None, warnings: list[str]) -> str:
    """Text with plain line ends and spaces. A guessed code page adds a warning."""
    for mark, what in _OTHER_FILES.items():
        if content.startswith(mark):
            raise Unreadable(f"is {what}, which cannot be read. {_WHAT_IS_READ}")
    stated = encoding or _marked(content)
    encoding = stated or _guessed(content, warnings)
    try:
        text = content.decode(encoding, "strict" if stated else "replace")
    except (UnicodeError, LookupError, ValueError):
        raise Question(f"cannot be read as {encoding} text.", "encoding", CODE_PAGES) from None
    text = re.sub(r"\r\r?\n|\r", "\n", text.rstrip("\0\x1a"))
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    if _NOT_IN_TEXT.search(text[:1024]) and len(_NOT_IN_TEXT.findall(text[:1024])) > len(text[:1024]) / 20:
        raise Unreadable(f"holds binary data, not text. {_WHAT_IS_READ}")
    return text.replace("\0", "")


def _marked(content: bytes) -> str | None:
    """The encoding that the bytes themselves settle."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:512]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if high_bytes.count(0) > len(head) / 4 and len(content) % 2 == 0:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guessed(content: bytes, warnings: list[str]) -> str:
    """Guess the code page, with a warning. A wrong guess can spoil a word, but never a number."""
    western = content.decode("cp1252", "replace")
    unicode = content.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", unicode)) > unicode.count("\ufffd"):
        encoding = "utf-8"  # with a stray byte
    # Western text has an accented letter here and there; other scripts come out as runs of them.
    elif not re.search(r"[^\x00-\x7f]{4}|\ufffd|[a-z][‚„†‡ˆ‰‹ŒŽ˜™›Ÿ¿¾³¹][a-z]", western):
        encoding = "cp1252"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(content[:100_000], cp_isolation=list(CODE_PAGES)).best()
        encoding = best.encoding if best else "latin-1"
    warnings.append(
        f"The file does not state its encoding and was read as {encoding}. "
        "If letters look wrong, choose another (--encoding)."
    )
    return encoding
