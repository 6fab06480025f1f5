"""Finding a table's names and units among its titles, and letting the user overrule them."""

from itertools import islice
from typing import NamedTuple

from stream.files.options import NO_COLUMN, ColumnChoice, ReadOptions
from stream.files.tables import units
from stream.files.tables.cells import is_empty, is_value
from stream.files.tables.columns import UNIT_WORD, Column, cell, identify, words_of
from stream.files.tables.text import Rows

SEARCHED_ROWS, SEARCHED_COLUMNS, SEARCHED_NAMES = 1000, 400, 30_000
MOST_ROWS_ABOVE_VALUES = 7
LASTING_ROWS = 5

Named = dict[int, tuple[str, frozenset[str]]]


class Header(NamedTuple):
    columns: dict[str, list[Column]]  # by what they hold, left to right
    first_row: int  # of the data
    every: list[Column]  # known or not

    @property
    def names(self) -> list[str]:
        return [column.title for column in self.every]


def find_header(rows: Rows) -> Header | None:
    """The row of names that knows the most columns and has values under it. Titles and summaries lose to it."""
    best: tuple[tuple[bool, int, int], Header] | None = None
    names_seen = 0
    for number, row in enumerate(rows[:SEARCHED_ROWS]):
        names_seen += sum(text[:1].isalpha() for text in row[:SEARCHED_COLUMNS])
        if names_seen > SEARCHED_NAMES:
            break
        if not (named := _named(row)) or not (header := _header_at(rows, number, named)):
            continue
        known = {role: found for role, found in header.columns.items() if role not in ("id", "load")}
        # A row of units names columns too ("s", "bpm"), but less surely than the row above it.
        sure = sum(not all(map(UNIT_WORD.fullmatch, words_of(found[0].label))) for found in known.values())
        score = _lasts(rows, header.first_row, named), sure, len(known)
        if known and (best is None or score > best[0]):
            best = score, header
    return best and best[1]


def _named(row: list[str]) -> Named:
    texts = enumerate(row[:SEARCHED_COLUMNS])
    named = {n: found for n, text in texts if text and not is_value(text) and (found := identify(text[:80]))}
    if any(role == "offline" for role, _ in named.values()):  # Polar Flow's RR export
        named |= {n: ("rr", frozenset({"ms"})) for n, text in enumerate(row) if words_of(text) == ["duration"]}
    return named


def _lasts(rows: Rows, first_row: int, named: Named) -> bool:
    """Whether values go on for some rows before another row of names."""
    count = 0
    for row in islice(filter(any, rows[first_row : first_row + 60]), 4 * LASTING_ROWS):
        has_values = any(is_value(cell(row, place)) for place in named)
        if not has_values and len(_named(row)) > 1:
            break
        count += has_values
        if count == LASTING_ROWS:
            return True
    return False


def _header_at(rows: Rows, number: int, named: Named) -> Header | None:
    below = [n for n in range(number + 1, min(len(rows), number + 30)) if any(rows[n])][: MOST_ROWS_ABOVE_VALUES + 1]
    first = next((n for n in below if any(is_value(cell(rows[n], place)) for place in named)), None)
    if first is None:
        return None
    names = rows[number][:SEARCHED_COLUMNS]
    under = [n for n in below if n < first and _continues(names, rows[n])]
    every, columns = _columns(names, [rows[n] for n in under]), dict[str, list[Column]]()
    for column in every:
        name = names[column.place].strip()
        found = None if name.endswith("/") else named.get(column.place)
        if found is None and under and name:  # a name may go on in the next row
            found = identify(f"{name} {cell(rows[under[0]], column.place)}"[:80])
        if found:
            column = column._replace(unit=column.unit | found[1])
            columns.setdefault(units.role_by_unit(found[0], column), []).append(column)
    return Header(columns, max(under, default=number) + 1, every)


def _continues(names: list[str], row: list[str]) -> bool:
    """Whether a row gives units or the rest of names, and is not a note or a first row of data with a bad cell."""
    filled = [words for text in row[:SEARCHED_COLUMNS] if (words := words_of(text))]
    if len(filled) == 1 and all(map(UNIT_WORD.fullmatch, filled[0])):
        return True
    has_unit = len(filled) > 1 and any(UNIT_WORD.fullmatch(word) for words in filled for word in words)
    return has_unit or any(
        name.strip() and text.strip() and not identify(name[:80]) and identify(f"{name} {text}"[:80])
        for name, text in zip(names, row, strict=False)
    )


def _columns(names: list[str], under: Rows) -> list[Column]:
    every = []
    for place, name in enumerate(names):
        rest = [text for row in under if words_of(text := cell(row, place).strip())]
        goes_on = bool(rest) and name.strip().endswith("/")
        goes_on |= bool(rest) and not identify(name[:80]) and bool(identify(f"{name} {rest[0]}"[:80]))
        label = f"{name.strip()} {rest[0]}" if goes_on else name.strip()
        every.append(Column(place, label, frozenset(words_of(name) + words_of(" ".join(rest)))))
    return every


def first_data_row(rows: Rows, share: float = 1.0) -> int | None:
    """In a table with no known names, the first row of which this share is values."""
    for number, row in enumerate(rows[:SEARCHED_ROWS]):
        filled = [text for text in row[:SEARCHED_COLUMNS] if not is_empty(text)]
        values = sum(is_value(text) and ("-" not in text[1:] or len(filled) > 1) for text in filled)
        if filled and values >= share * len(filled):
            return number
    return None


def unknown_header(rows: Rows, first_row: int) -> Header:
    """With whatever names stand above the values, for the user to choose from."""
    width = min(len(rows[first_row]), SEARCHED_COLUMNS)
    above = rows[max(0, first_row - MOST_ROWS_ABOVE_VALUES) : first_row]
    names, *under = [row for row in above if len(row) >= width and 2 * sum(map(bool, row)) > width] or [[""] * width]
    return Header({}, first_row, _columns(names[:width], under))


def overruled(header: Header, options: ReadOptions) -> Header:
    """A choice of a column that this table lacks may be meant for another file."""
    columns = dict(header.columns)
    for choice in options.columns:
        if choice.column == NO_COLUMN:
            columns.pop(choice.role, None)
            continue
        found = _matching(header, choice) if choice.column else columns.get(choice.role, [])
        if not found:
            continue
        choice.applied.add(options.file)
        if choice.column:
            places = {column.place for column in found}
            columns = {role: [one for one in held if one.place not in places] for role, held in columns.items()}
        columns[choice.role] = [one._replace(chosen=bool(choice.column), said_unit=choice.unit) for one in found]
    return header._replace(columns={role: found for role, found in columns.items() if found})


def _matching(header: Header, choice: ColumnChoice) -> list[Column]:
    wanted = choice.column.casefold()
    return (
        [column for column in header.every if column.label.casefold() == wanted]
        or [column for column in header.every if str(column.place + 1) == wanted]
        or [column for column in header.every if column.label.split("[")[0].split("(")[0].strip().casefold() == wanted]
    )
