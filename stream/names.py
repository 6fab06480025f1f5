"""Names that are safe in topics, file names and links."""

import hashlib
import re
import secrets
import unicodedata
from datetime import UTC, datetime

LONGEST_SLUG = 48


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


def new_session_id() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
