"""The column presence and the type call-in, from a table to the files that spvrp saves."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from spvrp.studies.checkpoint import Checkpoint

TYPED = """id,type,x,y,demand,presence
yard,depot,0,0,,
1,,1,0,10,0.5
tip,facility,5,5,,{tip}
2,{kind},2,0,20,25%
3,,3,0,40,
"""


def table(heading, *cells, gap=","):
    rows = [["id", "x", "y", "demand", heading], ["depot", 0, 0, "", ""]]
    rows += [[name, n, 1, 10, cells[n]] for n, name in enumerate("ABC"[: len(cells)])]
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def presences(found):
    return [demand.presence for demand in found.demands]


@pytest.mark.parametrize(
    "text",
    [
        table("presence", 0.6, 1, ""),
        table("Visit Probability", "60%", "100 %", "n/a"),
        table("chance_of_a_visit", ".6", "100%", "-"),
        table("Presence", "0,6", "1,000", "", gap=";"),
        table("Presence", "60,0\xa0%", "1", "", gap=";"),
        table("Presence (%)", 60, 100, ""),
        table("presence_pct", "60.0", "100%", ""),
        table("Presence in %", 60, 100, ""),
        table("presence", 60, 100, "").replace("presence\n", "presence\n,,,kg,%\n"),
    ],
)
def test_chances_are_read_however_they_are_written(check, text):
    found = check(text, presence=0.3)
    assert presences(found) == [0.6, 1, 0.3] and not found.doubts
    assert found.total_demand == pytest.approx(19)


@pytest.mark.parametrize("heading", ["Presence", "Presence (%)"])
def test_a_workbooks_percent_cells_are_not_divided_again(tmp_path, heading):
    book = openpyxl.Workbook()
    for row in [["id", "x", "y", "demand", heading], ["depot", 0, 0], ["A", 1, 1, 10, 0.625]]:
        book.active.append(row)
    book.active["E3"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    found = spvrp.check(tmp_path / "a.xlsx", capacity=20)
    assert presences(found) == [0.625] and not found.doubts


def test_a_small_number_under_a_percent_sign_is_doubted(check):
    shares, mixed = check(table("Presence (%)", 0.6, 1)), check(table("Presence (%)", 0.5, 80))
    assert presences(shares) == [0.6, 1] and "0.6 was read as 60%" in shares.doubts
    assert presences(mixed) == [0.005, 0.8] and "0.5 was read as 0.5%" in mixed.doubts


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("presence", 60, r"is 60; it must be from 0 to 1\. For percentages"),
        ("presence", "120%", "is 120%; it must be at most 100%"),
        ("presence (%)", 120, "is 120; it must be at most 100%"),
        ("presence", -0.2, "must not be negative"),
        ("presence", "often", "is 'often'; write a chance like"),
    ],
)
def test_what_is_no_chance_is_refused_at_its_line(check, heading, cell, message):
    with pytest.raises(spvrp.InputError, match=rf"customers\.csv, line 4: presence .*{message}"):
        check(table(heading, 1, cell, 1))


@pytest.mark.parametrize(
    "text",
    [
        table("Presence", "yes", "no"),
        table("Presence", "Ann Lee", "Bo Hill"),
        table("Presence (h)", 0.5, 8),
        table("Probability", 0.5, 80),
        table("Churn probability", 0.5, 0.2),
        table("No-show rate", "5%", "20%"),
        table("present", 0.5, 0.2),
    ],
)
def test_a_column_that_may_be_something_else_is_passed_over_with_a_doubt(check, text):
    found = check(text)
    assert presences(found) == [1, 1] and found._is_textbook
    assert "looks like the chance of needing a visit" in found.doubts


def test_the_option_column_chooses_and_declines(check):
    assert presences(check(table("Odds", 0.5, 1), columns={"presence": "Odds"})) == [0.5, 1]
    assert presences(check(table("presence", 60, 1), columns={"presence": ""})) == [1, 1]
    with pytest.raises(spvrp.InputError, match="presence is 'yes'"):
        check(table("In", "yes", "no"), columns={"presence": "In"})


@pytest.mark.parametrize("kind", ["call-in", "Call In", "CALLIN", "call_in", "on call", "On-Call"])
def test_call_ins_and_presences_stay_with_their_rows_when_sites_are_set_apart(check, kind):
    found = check(TYPED.format(kind=kind, tip=""))
    assert found.call_ins == [2] and presences(found) == [0.5, 0.25, 1]
    assert found.total_demand == 50
    assert found.doubts == "Only the dispatcher serves call-ins; add --recourse extended."


def test_a_frame_gives_the_same_and_check_shows_it():
    columns = {"id": ["depot", "A", "B"], "type": [None, "fixed", "call-in"], "x": [0, 1, 2]}
    frame = pd.DataFrame(columns | {"y": 0, "demand": [None, 4, 8], "presence": [None, None, 0.25]})
    found = spvrp.check(frame, capacity=9, recourse="extended")
    answer = found.to_dict()
    assert (answer["format"], answer["call_ins"], answer["doubts"]) == (2, ["B"], [])
    assert answer["demands"][1] == {"id": "B", "mean": 8, "sd": 0, "presence": 0.25}
    assert "on no route: B" in str(found) and "25%" in str(found)
    plain = spvrp.check(frame.drop(columns=["type", "presence"]), capacity=9).to_dict()
    assert "call_ins" not in plain and "presence" not in plain["demands"][0]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (table("type", "", "call-in"), {}, "presence of 1 calls every day: B."),
        (table("presence", 0, 1), {}, "never needs a visit: A."),
        (table("presence", 0.5, 1), {"presence": 0.3}, "--presence changes nothing"),
        (
            table("Contract", "fixed", "call in"),
            {},
            "'Contract' looks like a mark of customers who",
        ),
        (table("Call-in?", "no", "yes"), {}, "'Call-in?' looks like a mark of customers who"),
        (TYPED.format(kind="", tip=0.5), {}, "the presence of tip does not count"),
        (table("presence", 1).replace("0,0,,", "0,0,,0.5"), {}, "depot's presence does not count"),
    ],
)
def test_likely_slips_are_doubted(check, text, options, words):
    assert words in check(text, **options).doubts


@pytest.mark.parametrize(("named", "wanted"), [("ab", ("ab",)), ({"a"}, ("a",)), (None, ())])
def test_one_call_in_needs_no_list(named, wanted):
    places = {"coordinates": [[n, 0] for n in range(4)], "ids": ["a", "b", "ab"]}
    instance = spvrp.Instance.from_arrays([1] * 3, capacity=9, call_ins=named, **places)
    assert instance.call_ins == wanted


DAYS = st.lists(st.sampled_from([None, 0.0, 2.5, 7.0]), min_size=3, max_size=3)
CUSTOMER = st.tuples(DAYS, st.none() | st.floats(0, 1), st.booleans())


@given(st.lists(CUSTOMER, min_size=1, max_size=4), st.sampled_from([1, 0.4]))
def test_an_instance_file_keeps_who_may_be_absent(tmp_path_factory, customers, usual):
    days, own, calls = zip(*customers, strict=True)
    instance = spvrp.Instance.from_arrays(
        list(map(spvrp.Joint, days)),
        capacity=9,
        coordinates=[[n, 0] for n in range(len(days) + 1)],
        presences=own,
        call_ins=[n for n, call in enumerate(calls, 1) if call and n > 1],
        presence=usual,
    )
    instance.save(path := tmp_path_factory.mktemp("saved") / "a.json")
    again = spvrp.read_instance(path)
    assert (again.daily_demands, again.call_ins) == (instance.daily_demands, instance.call_ins)
    assert again.presences == instance.presences
    is_plain = own == (None,) * len(own) and instance.is_textbook
    assert json.loads(path.read_text())["format"] == (1 if is_plain else 2)


def test_the_option_presence_goes_with_a_benchmark_file_and_into_the_plans_options(write):
    text = "DIMENSION: 2\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    instance = spvrp.read_instance(
        write("a.vrp", text + "DEMAND_SECTION\n1 0\n2 5\n"), presence=0.6
    )
    assert instance.presence(1) == instance.options["presence"] == 0.6


def test_a_checkpoint_belongs_to_its_presences_and_call_ins(tmp_path):
    plain = spvrp.Instance.from_arrays([1, 2], capacity=9, coordinates=[[0, 0], [1, 0], [2, 0]])
    changes = [
        {},
        {"presences": (0.5, None)},
        {"presences": (None, 0.5)},
        {"presences": (None, 0.5), "call_ins": (1,)},
        {"presences": (None, 0.5), "call_ins": (2,)},
        {"presences": (1, 1)},
    ]
    runs = [Checkpoint(tmp_path / "a", replace(plain, **change))._run for change in changes]
    assert len(set(runs[:-1])) == 5 and runs[-1] == runs[0]
