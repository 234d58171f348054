"""Bytes into text, and text into a form that can be compared."""

import unicodedata


def encoding_of(raw: bytes) -> str | None:
    """chardet's guess; None for binary data. Among obsolete code pages it misreads short texts."""
    import chardet

    era = chardet.EncodingEra.MODERN_WEB
    return chardet.detect(raw, encoding_era=era, max_bytes=max(1, len(raw)), prefer_superset=True)["encoding"]


def decode_text(raw: bytes) -> str:
    return raw.decode(encoding_of(raw) or "latin-1", "replace")


def folded(text: str) -> str:
    """In lower case and without accents."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return text.casefold()
