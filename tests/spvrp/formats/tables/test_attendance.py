"""Lists of who needs a visit today."""

import openpyxl
import pandas as pd
import pytest

import spvrp
from spvrp.formats.tables.attendance import read_attendance

CUSTOMERS = "id,x,y,demand\ndepot,0,0,\n1,1,0,4\n2,2,0,5\n007,3,0,6\nBin 9,4,0,7\n"
FIRST_AND_THIRD = {1: None, 3: None}


@pytest.fixture
def read(write):
    customers = write("customers.csv", CUSTOMERS)

    def run(given, lists_the_absent=False, **columns):
        source = write("list.csv", given) if isinstance(given, str) else given
        options = {"capacity": 20, "demand": "poisson", "columns": columns}
        return read_attendance(source, spvrp.read_instance(customers, **options), lists_the_absent)

    return run


@pytest.mark.parametrize(
    "given",
    [
        "1\n007\n",
        "\ufeff7\r\n\r\n1.0",
        "id\n1\n007\n",
        "Monday round\n\nToday's customers\n1\n007\n",
        "depot\n1\n007\n1\n",
        "1, 007, 1",
        "Name;Customer no\nAl;1\nBo;007\n",
        "id,today\n1,Yes\n2,no\n007,TRUE\n",
        "id,present\n1,x\n2,\n007,x\nTotal,2\n",
        "id,absent\n1,0\n2,1\n007,0\nBin 9,1\n",
        "id,expected demand\n1,4\n007,6\n",
        "id,x,y,demand,today\ndepot,0,0,,\n1,1,0,4,x\n2,2,0,5,\n007,3,0,6,x\n",
        "No,id\n1,7\n2,1\n",
        "route,stop,id,demand_if_present,trip\n1,1,007,6,1\n1,2,1,4,1\n",
        "stop,customer\n2,1\n1,7\n",
        "date,id\n2026-01-06 08:00,1\n2026-01-06 09:30,7\n",
        [1, "007"],
        {"1": True, "2": False, "007": None},
        pd.Series(["1", "007"], [5, 2]),
        pd.Series([True, False, True], ["1", "2", "007"]),
        pd.DataFrame(["1", "007"]),
        pd.DataFrame({"id": ["1", "2", "007"], "today": [True, False, True]}),
    ],
)
def test_forms_of_the_same_list(read, given):
    assert read(given) == FIRST_AND_THIRD


@pytest.mark.parametrize("given", ["2\nBin 9", "absent\n2\nbin 9", "id,skip\n1,n\n2,y\nBin 9,y"])
def test_a_list_of_the_absent(read, given):
    assert read(given, True) == FIRST_AND_THIRD


@pytest.mark.parametrize(
    "given",
    ["id;Litres\n1;2,5\n2;\n007;0", "id,demand\n1,2.5\n2,?\n7,0", {1: 2.5, 2: True, 7: 0}],
)
def test_known_quantities(read, given, caplog):
    caplog.set_level("INFO")
    assert read(given) == {1: 2.5, 2: None, 3: 0}
    assert "quantity of 0 is visited" in caplog.text


@pytest.mark.parametrize("given", ["", "\ufeff\r\n", "id\n", "id,qty\n", []])
def test_an_empty_list_is_said_to_be_so(read, given, caplog):
    assert (read(given), len(read(given, True))) == ({}, 4)
    assert "nobody needs a visit" in caplog.text
    assert "everyone needs a visit" in caplog.text


def test_a_workbook_with_a_bare_column_on_one_of_its_sheets(read, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "week.xlsx") as book:
        for day, ids in {"Mon": [1, 7], "Tue": [2]}.items():
            pd.DataFrame(ids).to_excel(book, sheet_name=day, header=False, index=False)
    assert read(path.with_name("week.xlsx#Mon")) == FIRST_AND_THIRD
    with pytest.raises(spvrp.InputError, match="'Mon', 'Tue' could each be meant"):
        read(path)


@pytest.mark.parametrize("marks", [("yes", "no"), ("x", ""), ("open", "closed")])
def test_marks_under_an_unknown_heading_are_doubted(read, caplog, marks):
    assert read("id,needed\n1,{}\n007,{}\n".format(*marks)) == FIRST_AND_THIRD
    assert "'needed' was passed over, so every row counts" in caplog.text


def test_columns_can_be_named(read):
    given = "Ref,Nr,Heute,day\n1,2,ja,Mon\n2,7,nein,Tue\n7,1,ja,Tue\n"
    assert read(given, customer="Ref", today="Heute") == FIRST_AND_THIRD
    assert list(read(given, True, customer="Ref", absent="Heute")) == [2, 4]
    assert len(read(given, customer="Ref", date="")) == 3


def test_rows_that_a_filter_hides_are_doubted(read, tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["id"], [1], [7]):
        book.active.append(row)
    book.active.column_dimensions["C"].hidden = True
    book.save(path := tmp_path / "list.xlsx")
    assert read(path) == FIRST_AND_THIRD and "hidden rows" not in caplog.text
    book.active.row_dimensions[3].hidden = True
    book.save(path)
    assert read(path) == FIRST_AND_THIRD and "hidden rows" in caplog.text


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("id,today\n1,\n2,\n", "nobody needs a visit"),
        ({1: 1, 2: 0}, "write True and False"),
        ("id,customer\n1,7\n2,1\n", "'customer' was taken as the customer, and not 'id'"),
    ],
)
def test_a_likely_slip_is_doubted(read, caplog, given, words):
    read(given)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("given", "absent", "message"),
    [
        ("id\n1\n55\n66\n", False, "list.csv, line 3: there is no customer '55', nor '66'"),
        ("Bin 8\n1\n", False, "line 1: there is no customer 'Bin 8'"),
        ("id,today\n1,yes\n55,no\n", False, "line 3: there is no customer '55'"),
        ("1,4\n2,5\n", False, "several columns, but no headings"),
        ("1,2\n", False, "2 may be an id or a quantity"),
        ("id,today\n1,yes\n1,no\n", False, "line 3: 1 is listed again, after line 2, with both"),
        ("id,qty\n1,3\n1,3\n", False, "keep one row, with the whole quantity"),
        ("id,today\n1,maybe\n", False, "line 2: 'today' is 'maybe'; write yes or no"),
        ("id,today\n1,no\n2,\n", False, "line 3: 'today' is empty"),
        ("id,today,qty\n1,no,3\n", False, "1 is absent, but has a quantity"),
        ("id,qty\n1,-3\n", False, "line 2: quantity"),
        ("id,qty\n1,3\n,3\n", False, "line 3: the id is empty"),
        ("id,today,skip\n1,yes,no\n", False, "could each say who is present"),
        ("date,id\n6 Jan,1\n7 Jan,2\n", False, r"'date' has several days \(6 Jan, 7 Jan\)"),
        ("absent\n1\n", False, "add --absent"),
        ("id,absent\n1,yes\n", False, "add --absent"),
        ("id,today\n1,yes\n", True, "drop --absent"),
        ([1, 55], False, "the list: entry 2: there is no customer '55'"),
        ({1: "lots"}, False, "the quantity of 1"),
        (1, False, "give a file"),
    ],
)
def test_what_is_unclear_is_refused(read, given, absent, message):
    with pytest.raises(spvrp.InputError, match=message):
        read(given, absent)


def test_a_name_in_place_of_an_id_is_answered_with_the_id(write):
    customers = write("named.csv", "id,name,x,y,demand\ndepot,,0,0,\nA1,Red Lion,1,0,4\n")
    instance = spvrp.read_instance(customers, capacity=20)
    with pytest.raises(spvrp.InputError, match="not names, such as A1 for 'Red Lion'"):
        read_attendance(write("list.csv", "Name\nred lion\n"), instance)
