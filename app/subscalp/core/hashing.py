"""Short hashes. Stores and caches hold their results, so neither function may change."""

import hashlib


def digest(*parts: object) -> str:
    """A short, stable fingerprint of bytes and plain values."""
    state = hashlib.blake2b(digest_size=10)
    for part in parts:
        state.update(part if isinstance(part, bytes) else repr(part).encode())
    return state.hexdigest()


def short_hash(*words: str) -> str:
    return hashlib.sha256("\0".join(words).encode(errors="backslashreplace")).hexdigest()[:20]
