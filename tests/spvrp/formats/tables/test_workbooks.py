"""Workbooks in all three kinds, and the cells that look other than they are stored."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

import spvrp

ROWS = [
    ["id", "x", "y", "mean", "sd"],
    ["depot", 0, 0],
    ["Mill", 5, 12, 30.125, 9],
    ["Quay", 10, 24, 20, 9],
]
DEMANDS = (spvrp.Normal(30.125, 9), spvrp.Normal(20, 9))


def saved(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


def xlsx(rows, merged=None, formats=()):
    """`merged` is the row and column of a cell that is one with the cell below it."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if merged:
        top, left = merged[0] + 1, merged[1] + 1
        book.active.merge_cells(None, top, left, top + 1, left)
    for cell, form in formats:
        book.active[cell].number_format = form
    return saved(book)


def xlsx_with_padding(rows, merged=None):
    """Such a format sends the file through the other library."""
    return xlsx(rows, merged, [("H1", "000")])


def xls(rows, merged=None):
    sheet = (book := xlwt.Workbook()).add_sheet("Stops", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    if merged:
        r, c = merged
        sheet.write_merge(r, r + 1, c, c, rows[r][c])
    return saved(book)


def ods(rows, merged=None):
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Stops")
    for r, row in enumerate(rows):
        sheet.addElement(line := TableRow())
        for c, value in enumerate(row):
            stored = (
                {"valuetype": "string"}
                if isinstance(value, str)
                else {"valuetype": "float", "value": value}
            )
            cell = TableCell(**stored, numberrowsspanned=1 + ((r, c) == merged))
            cell.addElement(P(text=str(value)))
            line.addElement(CoveredTableCell() if (r - 1, c) == merged else cell)
    book.spreadsheet.addElement(sheet)
    return saved(book)


@pytest.mark.parametrize("kind", [xlsx, xlsx_with_padding, xls, ods])
@pytest.mark.parametrize("merged", [None, (2, 4)])
def test_each_kind_is_read_and_a_merged_cell_fills_its_rows(write, kind, merged):
    assert spvrp.read_instance(write("book", kind(ROWS, merged)), capacity=99).demands == DEMANDS


def test_a_quantity_merged_across_one_visits_rows_counts_once(write):
    log = [
        ["date", "site", "kg", "item"],
        ["d1", "Mill", 7, "a"],
        ["d1", "Mill", 7, "b"],
        ["d1", "Quay", 8],
    ]
    instance = spvrp.read_instance(
        write("t", xlsx(ROWS)), history=write("h", xlsx(log, (1, 2))), capacity=99
    )
    assert instance.demands == (spvrp.Joint([7]), spvrp.Joint([8]))


def test_a_demand_merged_across_customers_is_doubted(write):
    found = spvrp.check(write("t", xlsx(ROWS, (2, 3))), capacity=99)
    assert "'mean' is merged with the cell above on sheet 'Sheet', row 4" in found.doubts[0]


def test_a_formula_without_its_value_is_named_where_it_is_needed(write):
    rows = [*ROWS[:3], ["Quay", 10, 24, 20, "=D4*0.45"]]
    with pytest.raises(spvrp.InputError, match=r"cell E4.*open the workbook.*save"):
        spvrp.read_instance(write("t.xlsx", xlsx(rows)), capacity=99)
    rows = [[*ROWS[0], "check"], *ROWS[1:3], [*ROWS[3], "=D4*2"]]
    assert spvrp.read_instance(write("t.xlsx", xlsx(rows)), capacity=99).demands == DEMANDS


def test_an_error_is_not_an_empty_cell(write):
    with pytest.raises(spvrp.InputError, match="row 4: sd is '#DIV/0!'"):
        spvrp.read_instance(
            write("t", xlsx([*ROWS[:3], ["Quay", 10, 24, 20, "#DIV/0!"]])), capacity=99
        )


def test_an_id_keeps_the_zeros_that_its_format_shows(write):
    book = xlsx([*ROWS[:3], [7, 10, 24, 20, 9]], formats=[("A4", "000")])
    assert spvrp.read_instance(write("t", book), capacity=99).ids == ("Mill", "007")


def test_a_stray_cell_in_the_far_corner_takes_no_memory(write):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(ROWS)))
    book.active["XFD100000"] = " "
    assert spvrp.read_instance(write("t", saved(book)), capacity=99).demands == DEMANDS


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_cells_of_dates_are_days(write, tmp_path, suffix):
    moments = [
        datetime.datetime(2025, 6, 3, 8),
        datetime.datetime(2025, 6, 3, 15),
        datetime.date(2025, 6, 2),
    ]
    log = pd.DataFrame({"date": moments, "site": "Mill", "kg": [1, 2, 9]})
    log.to_excel(history := tmp_path / f"log{suffix}", index=False)
    instance = spvrp.read_instance(write("t", xlsx(ROWS)), history=history, capacity=99)
    assert instance.demands[0] == spvrp.Joint([9, 3])
