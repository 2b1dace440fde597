"""What the reader of workbooks does not tell, from an XLSX's XML: errors, formats, merges and extents."""

import io
import re
import zipfile
from html import unescape
from string import ascii_uppercase, digits
from xml.etree import ElementTree

import polars as pl

Place = tuple[int, int]  # a row and a column, from 1

_BUILT_IN_FORMATS = {
    "1": "0",
    "2": "0.00",
    "18": "h:mm",
    "20": "h:mm",
    "22": "m/d/yy h:mm",
    "46": "[h]:mm:ss",
    **dict.fromkeys(["14", "15", "16", "17"], "m/d/yy"),
}
_CELL = rb'<(?:\w+:)?c(?=[^>]*? r="([A-Z]+)([0-9]+)")'
_ERROR = _CELL + rb'[^>]*? t="e"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)'
_FORMULA = (
    _CELL
    + rb'(?![^>]*? t="(?:str|e|inlineStr)")[^>]*>'
    + rb"<(?:\w+:)?f\b[^>]*>(?:([^<]*)</[^>]*>)?(?:<(?:\w+:)?v>([^<]*))?"
)
_HIDDEN = rb'(?=[^>]*? hidden="(?:1|true)")'


class Package:
    """The parts of an XLSX file. A workbook of another format has none."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data)) if zipfile.is_zipfile(io.BytesIO(data)) else None
        self.sizes = {each.filename: each.file_size for each in self._zip.infolist()} if self._zip else {}

    def part(self, path: str) -> bytes:
        return self._zip.read(path) if self._zip and path in self.sizes else b""

    def with_part(self, path: str, content: bytes) -> bytes:
        """The file, with one part changed."""
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as changed:
            for each in self.sizes:
                changed.writestr(each, content if each == path else self.part(each))
        return data.getvalue()

    def path_of(self, sheet: str) -> str:
        sheets = self._all("xl/workbook.xml", "sheet")
        ids = [each.attrib.values() for each in sheets if each.get("name") == sheet]
        for link in self._all("xl/_rels/workbook.xml.rels", "Relationship"):
            if ids and link.get("Id") in ids[0] and "sheet" in (target := link.get("Target", "")):
                return target[1:] if target.startswith("/") else f"xl/{target}"
        return ""

    def number_formats(self) -> list[str]:
        """Of each style."""
        own = _BUILT_IN_FORMATS.copy()
        for each in self._all("xl/styles.xml", "numFmt"):
            own[each.get("numFmtId", "")] = each.get("formatCode", "")
        numbers = (each.get("numFmtId", "") for each in self._all("xl/styles.xml", "cellXfs/{*}xf"))
        return [own.get(number, "") for number in numbers]

    def unvalued(self, xml: bytes) -> dict[Place, str]:
        """Errors, and formulas that were never calculated. The reader gives blanks for them."""
        errors = re.findall(_ERROR, xml, re.S) if b' t="e"' in xml else []
        formulas = re.findall(_FORMULA, xml) if any(tag in xml for tag in (b"f>", b"<f ", b":f ")) else []
        # A program that writes formulas but cannot calculate them asks for this.
        stale = b'fullCalcOnLoad="1"' in self.part("xl/workbook.xml")
        stale = stale and all(value in (b"", b"0") for *_, value in formulas)
        errors += [(column, row, b"=" + text) for column, row, text, value in formulas if stale or not value]
        return {(int(row), _number(column.decode())): unescape(text.decode()) for column, row, text in errors}

    def _all(self, path: str, tag: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(self.part(path) or b"<none/>").findall(f".//{{*}}{tag}")


def is_small(xml: bytes) -> bool:
    """A quick test: whether every cell has an address from A1 to Z99999."""
    return not re.search(rb'[<:]c(?:>|\s(?!r="[A-Z][0-9]{1,5}"))', xml)


def filled_places(xml: bytes) -> pl.DataFrame:
    """The `row` and `column` of each cell that is not empty. One with no address follows the one before."""
    text = pl.Series([xml.replace(b"'", b'"').decode(errors="replace")])
    tags = text.str.extract_all(r"<(?-u:\w+:)?(?:row|c)(?-u:\b)[^>]*>")[0]
    # No other attribute of a row or a cell ends in `r`.
    addresses = tags.str.splitn('r="', 2).struct[1].str.splitn('"', 2).struct[0]
    is_row = tags.str.contains("row", literal=True)
    places = pl.DataFrame(
        {
            "is_row": is_row,
            "filled": ~is_row & ~tags.str.ends_with("/>"),
            "row": addresses.str.strip_chars_start(ascii_uppercase).cast(pl.Int64, strict=False),
            "letters": addresses.str.strip_chars_end(digits),
        }
    )
    numbers = {each: _number(each) for each in places["letters"].drop_nulls().unique()}
    column = pl.when("is_row").then(0).otherwise(pl.col("letters").replace_strict(numbers, default=None))
    counted = places.select(
        "filled",
        row=_continued(pl.col("row"), pl.col("is_row").cum_sum()),
        column=_continued(column.cast(pl.Int64), pl.int_range(pl.len())),
    )
    return counted.filter("filled").drop("filled")


def _continued(given: pl.Expr, count: pl.Expr) -> pl.Expr:
    """Where `given` is null, its last value plus the steps that `count` has made since."""
    return (given - count).forward_fill().fill_null(0) + count


def without_cells(xml: bytes, places: list[Place]) -> bytes:
    addresses = "|".join(map(address, places)).encode()
    return re.sub(rb'<((?:\w+:)?c)(?=[^>]*? r="(?:%s)").*?</\1>' % addresses, b"", xml, flags=re.S)


def merged_downwards(xml: bytes) -> list[tuple[Place, int]]:
    """The first cell and the last row of each merged range of several rows."""
    start = xml.find(b"mergeCell ")
    ranges = re.findall(rb'mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"', xml[start:])
    return [((int(top), _number(left.decode())), int(last)) for left, top, last in ranges if top != last]


def styles(xml: bytes, column: int) -> dict[int, int]:
    """Of the numbers and dates in one column, by row."""
    cell = rb'<(?:\w+:)?c(?=[^>]*? r="%s([0-9]+)")' % address((1, column))[:-1].encode()
    styled = re.findall(cell + rb'(?![^>]*? t="[^nd])[^>]*? s="([0-9]+)"', xml)
    return {int(row): int(style) for row, style in styled}


def hidden(xml: bytes) -> tuple[list[int], list[range]]:
    """Rows, and ranges of columns."""
    if b' hidden="' not in xml:
        return [], []
    rows = re.findall(rb"<(?:\w+:)?row\b" + _HIDDEN + rb'[^>]*? r="([0-9]+)"', xml)
    spans = re.findall(rb"<(?:\w+:)?col\b" + _HIDDEN + rb'(?=[^>]*? min="(\d+)")[^>]*? max="(\d+)"', xml)
    return list(map(int, rows)), [range(int(low), int(high) + 1) for low, high in spans]


def address(place: Place) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(place[0] - 1, place[1] - 1))


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[:-5:-1]))
