"""Excel 2003's XML workbooks, which Cortex's carts write."""

from stream.files import limits
from stream.files.formats.xml_rows import parse_xml
from stream.files.tables.text import Rows

NO_DATE = "1899-12-31T"  # how such a workbook writes a time with no date


def matches(text: str) -> bool:
    return text.lstrip().startswith("<") and "schemas-microsoft-com:office:spreadsheet" in text[:4000]


def sheets(text: str, warnings: list[str]) -> list[Rows]:
    limits.check_table(text.count("Row>"), text.count("<") // 4)
    found: list[Rows] = []
    cells, merged, inside = 0, 0, list[str]()

    def count(attributes: dict[str, str], name: str) -> int:
        value = next((value for key, value in attributes.items() if key.rpartition(":")[2] == name), "")
        return int(value[:9]) if value.isdecimal() else 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal cells, merged
        inside.append(name)
        if name == "Table":
            found.append([])
        elif name == "Row" and found:
            rows = max(1, count(attributes, "Index") - len(found[-1]))
            limits.check_table(len(found[-1]) + rows, cells := cells + rows)
            found[-1] += [[] for _ in range(rows)]
            merged = 0
        elif name == "Cell" and found and found[-1]:
            row = found[-1][-1]
            more = max(1 + merged, count(attributes, "Index") - len(row))
            limits.check_table(0, cells := cells + more)
            row += [""] * more
            merged = count(attributes, "MergeAcross")

    def characters(content: str) -> None:
        if "Data" in inside and "Comment" not in inside and found and found[-1] and found[-1][-1]:
            found[-1][-1][-1] += content.removeprefix(NO_DATE)

    parse_xml(text, start, characters, lambda _: inside.pop(), warnings, has_read=lambda: any(found))
    return found
