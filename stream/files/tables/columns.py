"""What a table's columns are, from the names that people and programs give them."""

import re
import unicodedata
from typing import NamedTuple

from stream.files.tables.cells import is_empty, is_value
from stream.files.tables.text import Rows

HEADER_SEARCH_ROWS = 300

# Matched against a name with its unit taken off and its words run together.
NAMES = {
    "rr": r"(rri?|rrs|nni?|ibi|rtor|interbeat|beattobeat)(intervall?[eos]?s?|data|times?|values?)?"
    r"|(beat)?intervall?[eos]?s?(rr)?|hrv",
    "time": r"t|(elapsed|phone|sensor|arrival|date|beat|test|clock|rpeak)?times?(stamps?)?(elapsed)?"
    r"|arrival|elapsed|date|clock|zeit|temps|tiempo|tempo|tid|tijd|s|secs?|seconds|ms",
    "id": r"id|(athlete|subject|participant|patient|runner|rider|test)(id|name|no)?|name",
    "hr": r"hr|hf|fc|heartrate|herzfrequenz|pulse?|bpm",
    "cadence": r"(run|running|bike|pedal)?cad(ence|encia|enz)?|kadenz|trittfrequenz|rpm|spm|revolutions?"
    r"|(step|stride)s?(rate|frequency|(per)?min(ute)?)",
    "breathing": r"rf|af|bf|fr|fb|atemfrequenz|breaths?"
    r"|(breath|breathing|resp|respiration|respiratory)(rate|frequency)?",
    "speed": r"v|(treadmill|belt)?speed|velocity|geschwindigkeit|geschw|vitesse|velocidad|kmh|mph",
    "incline": r"incline|grade|gradient|slope|steigung",
    "power": r"power|watts?|wr|workrate|work|leistung|puissance|potencia",
    "load": r"load1?|workload|belastung",  # only its unit tells what it is
    "vo2": r"vo2",
    "lactate": r"(blood)?la[ck]tate?o?|b?lac?|bl",
    "rpe": r"rpe|borg|perceived(effort|exertion)",
    "x": r"(acc(el)?)?x",
    "y": r"(acc(el)?)?y",
    "z": r"(acc(el)?)?z",
    "simulated": r"simulated",
    "offline": r"offline",
}
UNIT_WORD = re.compile(
    r"in|per|1|ns|ms|msec|millis|milliseconds|s|secs?|seconds|mins?|minutes?|h|hh|mm|ss|utc|iso"
    r"|hz|bpm|spm|rpm|br?|breaths|steps|strides|km|kmh|kph|mph|mi|m|mps|pct|percent|w|watts?|l|ml|g|mg|kg|stpd|mmol"
)


class Column(NamedTuple):
    place: int
    label: str
    unit: frozenset[str]  # the words of its unit


class Header(NamedTuple):
    columns: dict[str, list[Column]]  # by what they hold, left to right
    first_row: int  # of the data


def _words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:80]) if label[:2] != "mL" else label
    plain = unicodedata.normalize("NFKD", spaced.replace("mL", "ml").replace("m L", "ml")).casefold()
    return re.findall(r"[a-z0-9]+", re.sub(r"[\u0300-\u036f'’]", "", plain))


def identify(label: str) -> tuple[str, frozenset[str]] | None:
    """What a column holds, and the words of its unit."""
    name, *bracketed = re.split(r"[(\[]", label, maxsplit=1)
    words = _words(name)
    for kept in range(1, len(words) + 1):
        if all(map(UNIT_WORD.fullmatch, words[kept:])):
            for role, pattern in NAMES.items():
                if re.fullmatch(pattern, "".join(words[:kept])):
                    return role, frozenset(words + _words("".join(bracketed)))
    if squeezed := re.fullmatch(r"(rr|ibi|time|speed|cadence|power)(ms|s|kmh|spm|rpm|w)", "".join(words)):
        return identify(" ".join(squeezed.groups()))
    return None


def find_header(rows: Rows) -> Header | None:
    """The row of names that knows the most columns and has values under it. Titles above are skipped."""
    best: tuple[int, Header] | None = None
    for number, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        named = {n: found for n, cell in enumerate(row[:400]) if not is_value(cell) and (found := identify(cell))}
        if any(role == "offline" for role, _ in named.values()):  # Polar Flow's RR export
            named |= {n: ("rr", frozenset()) for n, cell in enumerate(row) if _words(cell) == ["duration"]}
        if not named:
            continue
        below = [(n, later) for n, later in enumerate(rows[number + 1 : number + 30], number + 1) if any(later)]
        first = next((n for n, later in below[:4] if any(is_value(cell(later, place)) for place in named)), None)
        if first is None:
            continue
        # The row under the names gives units, unless it is a first row of data with a bad cell.
        has_units = below[0][0] < first and any(
            UNIT_WORD.fullmatch(word) for text in below[0][1] for word in _words(text)
        )
        units, first = (below[0][1], first) if has_units else ([], below[0][0])
        columns: dict[str, list[Column]] = {}
        for place, (role, unit) in named.items():
            unit |= frozenset(_words(cell(units, place)))
            if role == "load":
                role = "power" if unit & {"w", "watt", "watts"} else "speed" if unit & {"km", "kmh", "mph"} else role
            columns.setdefault(role, []).append(Column(place, row[place].strip(), unit))
        score = len(columns.keys() - {"id", "load"})
        if score and (best is None or score > best[0]):
            best = score, Header(columns, first)
    return best and best[1]


def cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def first_data_row(rows: Rows) -> int | None:
    """In a table with no known names, the first row that holds nothing but values."""
    for number, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        filled = [text for text in row[:400] if not is_empty(text)]
        if filled and all(is_value(text) and ("-" not in text[1:] or len(filled) > 1) for text in filled):
            return number
    return None
