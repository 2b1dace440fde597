"""How far the sheets of an ODS, XLS or XLSB workbook reach. The reader sets memory aside for all of that."""

import re
import struct
from collections.abc import Iterator

from dsmc.tables.formats.xlsx import Package, Place

_XLS = b"\xd0\xcf\x11\xe0"
_XLS_SHEET = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")
# The type and length of a number, a short number, a text and a Boolean; then the row and the column.
_XLS_CELL = re.compile(rb"(?s)(?:\x03\x02\x0e|\x7e\x02\x0a|\xfd\x00\x0a|\x05\x02\x08)\x00(...\x00)")
_XLSB_SHEET = re.compile(r"xl/worksheets/[^/]*\.bin")
_XLSB_RECORD = re.compile(rb"([\x80-\xff]?[\x00-\x7f])([\x80-\xff]{0,3}[\x00-\x7f])")  # its type and length
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


def filled_places(data: bytes, package: Package) -> Iterator[list[Place]]:
    """Of each sheet. An XLSX file has none here, since its stray cells can be taken out."""
    if data.startswith(_XLS):
        yield from map(_in_xls, _XLS_SHEET.split(data)[1:])
    for path in filter(_XLSB_SHEET.fullmatch, package.sizes):
        yield list(_in_xlsb(package.part(path)))
    yield from map(_in_ods, re.split(rb"<table:table[ >]", package.part("content.xml"))[1:])


def _in_xls(records: bytes) -> list[Place]:
    places = struct.iter_unpack("<HH", b"".join(_XLS_CELL.findall(records)))
    return [(row + 1, column + 1) for row, column in places]


def _in_xlsb(records: bytes) -> Iterator[Place]:
    row, start = 0, 0
    while record := _XLSB_RECORD.match(records, start):
        kind, number = record[1][0], 1 + int.from_bytes(records[record.end() : record.end() + 4], "little")
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_CELLS:
            yield row, number
        start = record.end() + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(record[2]))


def _in_ods(xml: bytes) -> list[Place]:
    """The last row and column of each run of filled cells. ODS gives no addresses, but counts repeats."""
    row, column, places = 0, 0, []
    for kind, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)([ /][^>]*|)>", xml):
        repeated = re.search(rb'-repeated="([0-9]{1,9})', attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"row":
            row, column = row + count, 0
            continue
        column += count
        if b"value-type" in attributes:
            places.append((row, column))
    return places
