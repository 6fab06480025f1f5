"""The repeated elements of an XML file, as flat rows. Entities are never expanded."""

from xml.parsers import expat

from stream.errors import InputError
from stream.files import limits


def xml_rows(text: str, row_tag: str, warnings: list[str]) -> list[dict[str, str]]:
    """For each `row_tag` element, the text of the elements inside it, by name without a prefix."""
    limits.refuse_entities(text)
    limits.check_table(text.count(f"{row_tag}>") // 2, text.count("<"))
    rows: list[dict[str, str]] = []
    row: dict[str, str] | None = None
    depth, content = 0, ""

    def start(name: str, _: dict[str, str]) -> None:
        nonlocal depth, content, row
        depth, content = depth + 1, ""
        limits.check_nesting(depth, limits.MARKUP_DEPTH)
        if name.rpartition(":")[2] == row_tag:
            row = {}

    def characters(more: str) -> None:
        nonlocal content
        content = more

    def end(name: str) -> None:
        nonlocal depth, content, row
        name = name.rpartition(":")[2]
        if row is not None and name == row_tag:
            rows.append(row)
            row = None
        elif row is not None:
            row.setdefault(name, content.strip())
        depth, content = depth - 1, ""

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, characters, end
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        if not rows:
            raise InputError(f"This XML file is damaged at line {error.lineno}. Export it again.") from error
        warnings.append(f"The file is cut short or damaged at line {error.lineno}. It was read as far as it goes.")
    return rows
