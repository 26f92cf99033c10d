"""Logs and given days in which a gap is an absence."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

import spvrp
from scenarios.arrays import ABSENT
from scenarios.distributions import Fixed
from spvrp.data.history import History
from spvrp.evaluation.given_days import as_day, as_days, as_state

SITES = "id,x,y\ndepot,0,0\nA,1,0\nB,2,0\nC,3,0\n"
TABLE = "id,x,y,demand,presence\ndepot,0,0,,\nA,1,0,5,\nB,2,0,6,0.9\nC,3,0,7,0.2\n"
WIDE = "date,A,B,C\n2025-06-16,4,,\n2025-06-17,0,10,3\n2025-06-18,8,?,-\n2025-06-19,4,20,\n"
LONG = "date,customer,kg\n" + "".join(
    f"2025-06-{row}\n"
    for row in "16,A,4 17,A,0 17,B,10 17,C,3 18,A,8 18,B, 19,A,4 19,B,20".split(" ")  # noqa: SIM905
)


@pytest.fixture
def read(write):
    def run(log, table=SITES, **options):
        options = {"capacity": 50, "missing_days": "absent", **options}
        return spvrp.read_instance(write("c.csv", table), history=write("log.csv", log), **options)

    return run


def presences(instance):
    return [instance.presence(node) for node in range(1, len(instance.ids) + 1)]


@pytest.mark.parametrize("log", [LONG, WIDE])
def test_a_gap_is_an_absence_and_a_zero_or_an_unknown_quantity_is_a_visit(read, log):
    days = [demand.days for demand in read(log).demands]
    assert days == [(4, 0, 8, 4), (None, 10, 15, 20), (None, 3, None, None)]


@pytest.mark.parametrize("model", ["days", "fitted", "smoothed"])
def test_each_model_keeps_presences_and_means_and_overrules_the_table(read, model, tmp_path):
    instance = read(LONG, TABLE, history_model=model, presence=0.5)
    assert presences(instance) == [1, 0.75, 0.25]
    assert [d.moments[0] for d in instance.demands] == pytest.approx([4, 15, 3], rel=0.01)
    assert "the presence of B, C is the share" in " ".join(instance.findings.notes)
    instance.save(tmp_path / "saved.json")
    again = spvrp.read_instance(tmp_path / "saved.json")
    assert again.daily_demands == instance.daily_demands and again.history.tells_absences
    np.testing.assert_array_equal(again.history.days, instance.history.days)
    assert presences(read(LONG, history_model=model, demand="poisson")) == [1, 0.75, 0.25]


def test_a_customer_who_is_not_in_the_log_keeps_the_tables_demand_and_presence(read):
    log = LONG.replace("2025-06-17,C,3\n", "")
    instance = read(log, TABLE)
    assert (instance.demands[2], instance.presence(3)) == (Fixed(7), 0.2)
    assert "no row for C, so the table's demand and presence" in " ".join(instance.findings.doubts)
    with pytest.raises(spvrp.InputError, match=r"no day has a quantity for customer C.*a presence"):
        read(log)
    unweighed = read(LONG.replace("C,3", "C,"), TABLE)
    assert (unweighed.demands[2], unweighed.presence(3)) == (Fixed(7), 0.25)


def test_presence_is_a_share_of_the_chosen_days_and_a_demand_outlasts_them(read):
    instance = read(LONG, since="2025-06-18")
    assert presences(instance) == [1, 1, 0] and instance.demands[2].moments[0] == 3
    assert "never needs a visit: C" in " ".join(instance.findings.doubts)
    assert presences(read(LONG, weekdays="mon,tue")) == [1, 0.5, 0.5]


def test_a_day_without_any_visit_is_none_but_one_with_an_unweighed_visit_is(read):
    idle = read(WIDE + "2025-06-20,,,\n")
    assert presences(idle) == [1, 0.75, 0.25] and "without a round" in idle.findings.doubts[0]
    assert presences(read(LONG + "2025-06-20,B,\n")) == [0.8, 0.8, 0.2]


def test_a_tip_in_the_log_stays_a_site(read):
    table = "id,type,x,y\ndepot,,0,0\nT,tip,9,9\nA,,1,0\nB,,2,0\nC,,3,0\n"
    instance = read(LONG + "2025-06-19,T,0\n", table)
    assert instance.ids == ("A", "B", "C") and presences(instance) == [1, 0.75, 0.25]


def test_absences_need_dates(read):
    with pytest.raises(spvrp.InputError, match=r"log\.csv: .*nobody can be seen to be absent"):
        read("customer,kg\nA,1\nB,2\nC,3\n", history_model="fitted")


def test_absences_on_one_weekday_are_a_pattern(read):
    dates = pd.bdate_range("2025-06-02", periods=20)
    rows = [f"{day:%F},5,6,{'' if day.day_of_week == 0 else 9}\n" for day in dates]
    assert "mon -40%" in " ".join(read("date,A,B,C\n" + "".join(rows)).findings.doubts)


def test_without_the_option_many_gaps_point_to_it(check):
    hint = "add --missing-days absent"
    found = check(SITES, history=LONG)
    assert hint in found.notes and found._is_textbook and hint not in found.doubts
    assert hint not in check(SITES, history=LONG, missing_days="zero").notes
    assert hint not in check(SITES, history=LONG + "2025-06-16,C,1\n2025-06-19,C,1\n").notes
    assert "the gaps of B, C count as visits" in check(TABLE, history=LONG).doubts


@pytest.mark.parametrize("model", ["days", "fitted", "smoothed"])
def test_held_out_days_keep_their_absences_and_the_earlier_ones_their_own_shares(model):
    days = np.column_stack(
        [[4, ABSENT, 4] * 2 + [ABSENT, np.nan], [ABSENT] * 7 + [9], [np.nan] * 8]
    )
    early, late = History(days, np.arange(2), model, tells_absences=True).split(
        np.array([4.0, 9, 2])
    )
    assert late.tolist() == [[ABSENT, ABSENT, 2], [4, 9, 2]]
    assert early.presences([1, 1, 0.3]) == (4 / 6, 0, 0.3)
    demands, _ = early.applied_to([Fixed(2)] * 3, np.ones((4, 4)))
    assert [demand.moments[0] for demand in demands] == pytest.approx([4, 0, 2])


def test_the_trial_plan_is_costed_on_the_earlier_absences_and_replayed_on_the_later_ones(read):
    cells = ["1", "", "", "1", "1", "1", "", "1"]
    log = "date,A,B\n" + "".join(f"2025-06-1{n},1,{cell}\n" for n, cell in enumerate(cells))
    # C is not in the log, and all but never there. A day costs 4 with B, and 2 without.
    table = "id,x,y,demand,presence\ndepot,0,0,,\nA,1,0,,\nB,2,0,,\nC,3,0,1,1e-9\n"
    held_out = astuple(spvrp.solve(read(log, table), iterations=20, workers=1).held_out)
    assert held_out[:4] == pytest.approx((6, 2 + 2 * 4 / 6, 2, 3))


@pytest.fixture
def instance(write):
    return spvrp.read_instance(write("c.csv", TABLE), capacity=50)


def test_in_given_days_only_those_who_may_be_absent_are(instance, write, caplog):
    wide = write("days.csv", "date,A,B\n2025-06-16,,0\n2025-06-17,-,\n2025-06-18,1,?\n")
    expected = [[5, 0, ABSENT], [1, 6, ABSENT]]
    assert as_days(instance, wide, [])[1][:, 1:].tolist() == expected
    assert "absent on every day: C." in caplog.text
    long = write("days.csv", LONG.replace("2025-06-17,A,0\n", ""))
    expected = [[4, ABSENT, ABSENT], [0, 10, 3], [8, 6, ABSENT], [4, 20, ABSENT]]
    assert as_days(instance, long, [])[1][:, 1:].tolist() == expected


def test_the_option_lets_anyone_be_absent_from_given_days(write):
    table = write("c.csv", "id,x,y,demand\ndepot,0,0,\nA,1,0,5\nB,2,0,6\n")
    day = write("day.csv", "customer,kg\nB,3\n")
    instance = spvrp.read_instance(table, capacity=9, missing_days="absent")
    assert as_day(instance, day, []).tolist() == [0, ABSENT, 3]
    with pytest.raises(spvrp.InputError, match="no demand for customer A"):
        as_day(spvrp.read_instance(table, capacity=9), day, [])


@pytest.mark.parametrize(
    "day",
    [
        {"A": 1, "B": 0},
        {"A": 1, "B": 0, "C": None},
        pd.Series({"A": 1, "B": 0, "C": np.nan}),
        [1, 0, None],
        np.array([1, 0, np.nan]),
        pd.DataFrame({"customer": ["A", "B"], "demand": [1, 0]}),
    ],
)
def test_ways_to_say_in_python_that_a_customer_is_absent(instance, day):
    assert as_day(instance, day, []).tolist() == [0, 1, 0, ABSENT]


def test_a_visit_that_is_due_needs_its_demand(instance, write):
    for day, message in [
        ({"B": 1}, "no demand for customer A"),
        ([None, 1, 1], "the demand of customer A is nan"),
        (write("day.csv", "customer,kg\nA,1\nB,\n"), "customer B; give one, or remove the row"),
    ]:
        with pytest.raises(spvrp.InputError, match=message):
            as_day(instance, day, [])
    with pytest.raises(spvrp.InputError, match="C is unserved, but has no demand"):
        as_state(instance, {"vehicles": {}, "unserved": {"C": None}})


@pytest.mark.parametrize("customers", [1, 40])
def test_the_kitchens_files_agree_with_each_other(cli, tmp_path, customers):
    assert cli("generate", "kitchens", "--customers", customers, "-o", tmp_path).status == 0
    table, log = tmp_path / "kitchens.csv", tmp_path / "kitchens-log.csv"
    stated = spvrp.read_instance(table, capacity=800)
    learnt = spvrp.read_instance(table, capacity=800, history=log, missing_days="absent")
    assert presences(learnt) == pytest.approx(presences(stated), abs=0.2)
    assert stated.daily_demands == spvrp.generate("kitchens", customers=customers).daily_demands
    called = spvrp.check(tmp_path / "kitchens-call-ins.csv", capacity=800, recourse="extended")
    assert len(called.call_ins) == customers // 5 and not called.doubts
    assert len(set(stated.names)) == customers
    today = set(pd.read_csv(tmp_path / "today.csv")["id"])
    assert today <= set(stated.ids) and len(today) == pytest.approx(0.6 * customers, abs=8)
