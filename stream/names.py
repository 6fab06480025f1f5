"""Names that are safe in topics, file names and links."""

import hashlib
import re
import secrets
import unicodedata
from datetime import UTC, datetime

LONGEST_SLUG = 48
LONGEST_NAME = 200
UNNAMED = "athlete"  # it may be another person each time, so nothing is remembered for it


def slug(name: str) -> str:
    """Lower-case ASCII letters, digits, `-` and `_`.

    Where letters are lost, as in a name in another script, a hash keeps two people apart.
    """
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    plain = re.sub(r"[^a-z0-9_]+", "-", letters).strip("-")
    if len(plain) > LONGEST_SLUG or any(c.isalnum() and not c.isascii() for c in letters):
        digest = hashlib.sha256(letters.encode(errors="replace")).hexdigest()[:8]
        return f"{plain[: LONGEST_SLUG - 9] or 'athlete'}-{digest}"
    return plain or "athlete"


def name_key(name: str) -> str:
    """The same for one name however it is typed, in case and spacing. A mark on a letter makes another name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct_slug(name: str) -> str:
    """For a name whose slug belongs to someone else. Every computer arrives at the same one."""
    digest = hashlib.sha256(name_key(name).encode(errors="replace")).hexdigest()[:8]
    return f"{slug(name)[: LONGEST_SLUG - 9].rstrip('-')}-{digest}"


def printable(text: str) -> str:
    """For a terminal, which would obey the control codes in a name or a note."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "\ufffd", text)


def new_session_id() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"


def matches(name: str, typed: str) -> bool:
    """For a search, in which marks on letters need not be typed."""
    bare = (
        "".join(c for c in unicodedata.normalize("NFKD", name_key(text)) if not unicodedata.combining(c))
        for text in (name, typed)
    )
    whole, wanted = bare
    return all(word in whole for word in wanted.split())
