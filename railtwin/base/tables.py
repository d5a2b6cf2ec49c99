"""Tables written as CSV and XLSX, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from railtwin.base.files import atomic_write

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

# A spreadsheet takes a CSV cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_TITLE = re.compile(r"[\\/?*\[\]:']")
_TITLE_LENGTH = 31
_WIDEST_COLUMN = 70


class Sheet(NamedTuple):
    """One table of a workbook. Cells are text, numbers, booleans, times or None."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV. Text that looks like a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_defused(cell) for cell in row] for row in (header, *rows))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Scripts trip over it, so ASCII goes without.
    with atomic_write(path) as stream:
        stream.write(text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))


def _defused(cell: object) -> object:
    if isinstance(cell, str) and cell.startswith(FORMULA_STARTS):
        return cell if re.fullmatch(r"[+-]\d+(\.\d+)?", cell) else f"'{cell}"
    return cell


def write_xlsx(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write a workbook with fixed headers and fitted columns, ready to print.

    `sheets` and their rows may be generators. If one raises, to cancel, no file is written.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.properties.creator = "RailTwin"
    book.remove(book.worksheets[0])
    for sheet in sheets:
        _fill(book.create_sheet(_free_title(sheet.title, book.sheetnames)), sheet)
    packed = io.BytesIO()
    with atomic_write(path) as stream:
        book.save(packed)
        stream.write(packed.getvalue())


def _free_title(wanted: str, taken: Sequence[str]) -> str:
    stem = _NOT_IN_TITLE.sub("_", _NOT_IN_XML.sub("", wanted)).strip() or "Sheet"
    title, number = stem[:_TITLE_LENGTH], 1
    while title.casefold() in map(str.casefold, taken):
        number += 1
        title = f"{stem[: _TITLE_LENGTH - 6]} ({number})"
    return title


def _fill(page: "Worksheet", sheet: Sheet) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}

    def put(row: int, values: Sequence[object]) -> None:
        for column, value in enumerate(values, 1):
            if value is None or (isinstance(value, float) and not math.isfinite(value)):
                continue
            if isinstance(value, str):
                cell = page.cell(row, column, _NOT_IN_XML.sub("\ufffd", value))
                cell.data_type = "s"
                if value.startswith(FORMULA_STARTS):
                    cell.quotePrefix = True  # It then stays text when someone edits the cell.
            else:
                page.cell(row, column, value)  # type: ignore[call-overload]
            shown = f"{value:.8g}" if isinstance(value, float) else str(value)
            widths[column] = max(widths.get(column, 0), len(shown))

    put(1, sheet.header)
    for column in range(1, len(sheet.header) + 1):
        page.cell(1, column).font = Font(bold=True)
        page.cell(1, column).fill = PatternFill("solid", fgColor="E4E9EE")
    for row, values in enumerate(sheet.rows, 2 if sheet.header else 1):
        put(row, values)
    for column, width in widths.items():
        page.column_dimensions[get_column_letter(column)].width = min(width + 3, _WIDEST_COLUMN)
    if sheet.header:
        page.freeze_panes = "A2"
        page.print_title_rows = "1:1"
    page.page_setup.orientation = "landscape"
    page.page_setup.fitToHeight = 0
    page.page_setup.fitToPage = True
