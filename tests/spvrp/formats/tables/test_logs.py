"""Delivery logs as other programs export them."""

import io
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp

SITES = "id,x,y\ndepot,0,0\n1,5,12\n2,10,24\n"
MEANS = {1: 4, 2: 30}
VISITS = [("2025-06-16", 1, 3), ("2025-06-16", 2, 20), ("2025-06-17", 1, 5), ("2025-06-17", 2, 40)]


def log(header, row):
    """Two days. `row` is a format with the fields n, date, site and kg."""
    lines = [
        row.format(n=n, date=datetime.fromisoformat(day) + timedelta(hours=7 + n), site=site, kg=kg)
        for n, (day, site, kg) in enumerate(VISITS, 1)
    ]
    return "\n".join([header, *lines, ""])


CLEAN = log("date,site,kg", "{date:%F},{site},{kg}")
LOGS = {
    "row numbers": log("ID,date,Site No,kg", "{n},{date:%F},{site},{kg}"),
    "an unnamed customer column": log("id,date,Behälter,kg", "{n},{date:%F},{site},{kg}"),
    "money": log("date,site,Amount (USD),Net Tons", "{date:%F},{site},99,{kg}"),
    "weekdays": log("Day,Tipped on,site,kg", "Mon,{date:%F},{site},{kg}"),
    "days of the month": log("Day,Tipped on,site,kg", "{date:%d},{date:%F},{site},{kg}"),
    "other dates": log("Day,Created,site,kg", "Run {date:%d},2020-01-0{n},{site},{kg}"),
    "parts of dates": log("Year,Month,Day,site,kg", "{date:%Y,%b,%d},{site},{kg}"),
    "weekdays in another language": log("Day,Geliefert,site,kg", "Mo,{date:%F},{site},{kg}"),
    "a date of export": log("Day,Exported,site,kg", "{date:%a},2025-07-01,{site},{kg}"),
    "scenarios": "scenario,site,kg\nlow,1,3\nlow,2,20\naverage,1,5\naverage,2,40\n",
    "a month above its days": "Row Labels,1,2\nJun,8,60\n16-Jun,3,20\n17-Jun,5,40\n",
    "a month beside its days": "id,2025-06-16,2025-06-17,June 2025\n1,3,5,8\n2,20,40,60\n",
    "two Mondays on top": "id,Mon,Mon\n1,3,5\n2,20,40\n",
    "weeks": log("Week,Day,site,kg", "{date:%d},Tue,{site},{kg}"),
    "another language": log("Fecha;Punto;Peso", "{date:%d/%m/%Y};{site};{kg},0"),
    "a brand called Total": log("Brand,date,site,kg", "Total,{date:%F},{site},{kg}"),
    "ids as decimals": CLEAN.replace("17,1,", "17,1.0,").replace("17,2,", "17,2.00,"),
    "units in cells": log("date,site,Weight", "{date:%F},{site},{kg} kg"),
    "a row of units": CLEAN.replace("\n", "\n,,kg\n", 1),
    "totals": CLEAN + "Grand Total,,68\n",
    "totals without a label": CLEAN + ",,68\n",
    "subtotals": log("Kind,date,site,kg", "Drop,{date:%F},{site},{kg}") + "Total,2025-06-17,2,40\n",
    "dates written once": "date,site,kg\n2025-06-16,1,3\n,2,20\n2025-06-17,1,5\n,2,40\n",
    "two spellings": CLEAN.replace("2025-06-17,2", "17/06/2025,2"),
    "summary rows": "date,1,2\n2025-06-16,3,20\n2025-06-17,5,40\nMean,4,30\nMax,5,40\nSum,8,60\n",
    "wide weekdays": "Day,When,1,2,Total\nMon,2025-06-16,3,20,23\nMon,2025-06-23,5,40,45\n",
    "two Mondays": "Day,1,2\nMon,3,20\nMon,5,40\nTotal,8,60\n",
    "a remark in the first column": "Weather,1,2\ndry,3,20\ndry,5,40\n",
    "summary columns": "id,Bin 2 size,16 Jun 2025,17 Jun 2025,2025 mean\n1,9,3,5,4\n2,9,20,40,30\n",
    "numbered days": "id,Tank 1 size,Day 1,Day 2,Avg\n1,9,3,5,4\n2,9,20,40,30\n",
    "no heading over the ids": ",2025-06-16,2025-06-17\n1,3,5\n2,20,40\n",
}


@pytest.mark.parametrize("form", LOGS)
def test_each_log_has_two_days(check, form):
    found = check(SITES, history=LOGS[form])
    assert (found.means, found.dates.days) == (MEANS, 2)


SPELLINGS = [
    *("%F", "%F %T", "%FT%T.%f+02:00", "%FT%TZ", "%Y/%m/%d %H:%M", "%Y%m%d", "%Y%m%d%H%M%S"),
    *(
        "%d/%m/%Y",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H.%M",
        "%d-%m-%y",
        "%d. %m. %Y",
        "%H:%M %d/%m/%Y",
    ),
    *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%a %b %d %T %Y", "%a %d/%m/%Y %Hh%M"),
    *("%m/%d/%Y %I%p", "%F %H%M", "%F_%H-%M-%S", "%d%b%Y:%T", "%FT%H", "%F klo %H.%M", "%y-%b-%d"),
    *("%b %d, %Y, %I:%M %p", "%Y年%m月%d日", "unix", "unix ms", "spreadsheet"),
]


def spelled(moment, form):
    seconds = (moment - datetime(1970, 1, 1)).total_seconds()
    numbers = {"unix": f"{seconds:.0f}", "unix ms": f"{seconds:.0f}123"}
    return numbers.get(form) or (
        f"{seconds / 86_400 + 25_569:.3f}" if form == "spreadsheet" else f"{moment:{form}}"
    )


@pytest.mark.parametrize("form", SPELLINGS)
@given(st.dates(date(2005, 1, 1), date(2030, 1, 1)), st.permutations(range(20)))
def test_dates_in_any_spelling_and_order_give_the_days_oldest_first(form, first, order):
    start = datetime(first.year, first.month, first.day)
    rows = [
        (spelled(start + timedelta(day, hours=hour), form), 1, day + 1)
        for day in order
        for hour in (8, 15)
    ]
    instance = spvrp.Instance.from_frame(
        pd.read_csv(io.StringIO(SITES))[:2],
        history=pd.DataFrame(rows, columns=["date", "site", "kg"]),
        capacity=99,
    )
    assert instance.demands[0].days == tuple(range(2, 42, 2))
    assert spvrp.check(instance).dates.first == str(first)


def test_unix_times_do_not_split_a_working_day_at_midnight_in_utc(check):
    sydney = 1_750_024_800  # 22:00 UTC
    rows = [
        f"{sydney + 86_400 * (n // 2) + 18_000 * (n % 2)},{s},{kg}"
        for n, (_, s, kg) in enumerate(VISITS)
    ]
    found = check(SITES, history="\n".join(["timestamp,site,kg", *rows]))
    assert (found.means, found.dates.first) == (MEANS, "2025-06-16")


def test_the_held_out_days_are_the_latest_though_they_stand_on_top(write):
    rows = "".join(f"6/{day}/2025,{6 if day > 21 else 2},2\n" for day in range(23, 15, -1))
    history = write("h.csv", "date,1,2\n" + rows)
    trial = spvrp.solve(
        spvrp.read_instance(write("t.csv", SITES), history=history, capacity=7), iterations=9
    ).held_out
    assert trial.planned_cost == 52 and trial.mean in (52 + 26, 52 + 52)


def test_days_without_a_year_are_turned_over_but_never_sorted(write):
    def days(*labels):
        history = write("h", "date,1,2\n" + "".join(f"{d},{n},1\n" for n, d in enumerate(labels)))
        return spvrp.read_instance(write("t", SITES), history=history, capacity=9).demands[0].days

    assert days("30 Dec", "31 Dec", "1 Jan", "2 Jan") == (0, 1, 2, 3)
    assert days("5 Mar", "4 Mar", "3 Mar", "2 Mar") == (3, 2, 1, 0)


AMBIGUOUS = "date,1,2\n02/03/2025,1,1\n01/04/2025,2,1\n03/03/2025,6,1\n"


def test_day_and_month_are_not_guessed(check):
    assert "--date-order" in check(SITES, history=AMBIGUOUS).doubts
    with pytest.raises(spvrp.InputError, match=r"02/03/2025 may have.*--date-order"):
        check(SITES, history=AMBIGUOUS, since="2025-03-03")
    chosen = {"history": AMBIGUOUS, "since": date(2025, 3, 3)}
    assert check(SITES, **chosen, date_order="day-first").means[1] == 4
    assert check(SITES, **chosen, date_order="month-first").means[1] == 6
    with pytest.raises(spvrp.InputError, match="different orders"):
        check(SITES, history="date,1,2\n13/03/2025,1,1\n03/14/2025,1,1\n")


def test_where_day_and_month_do_not_matter_nothing_is_asked(check):
    found = check(
        SITES,
        history="date,site,kg\n6/2/2025,1,3\n06/02/2025,2,20\n6/3/2025,1,5\n06/03/2025,2,40\n",
    )
    assert found.means == MEANS and "--date-order" not in found.doubts


def test_a_trucks_number_is_not_the_customer(check):
    rows = "date,site,truck,kg\nd1,1,1,4\nd1,7,2,9\nd2,1,2,4\nd2,7,1,9\n"
    assert check(SITES.replace("x,y", "x,y,kg").replace("24", "24,30"), history=rows).means == MEANS
    assert (
        check(SITES, history="date,Kunde,Truck No,kg\n1,1,2,4\n1,2,1,30\n1,7,1,9\n").means == MEANS
    )


@pytest.mark.parametrize(
    ("history", "named"),
    [
        (log("date,site,Menge,Amount", "{date:%F},{site},{kg},9"), "not 'Menge'"),
        (log("Datum,Kunde,Betrag", "{date:%F},{site},{kg}"), "'Betrag' was taken"),
        (
            log("Order Date,Delivered On,site,kg", "2025-06-01,{date:%F},{site},{kg}"),
            "Delivered On",
        ),
        (CLEAN.replace("06-17", "06-31"), "2025-06-31 was not understood"),
        ("id,2025-06-16,,2025-06-17\n1,1,2,3\n2,1,2,3\n", "column 3"),
    ],
    ids=range(5),
)
def test_a_reading_that_may_be_wrong_is_doubted(check, history, named):
    assert named in check(SITES, history=history).doubts


def test_the_first_of_each_month_is_not_taken_for_a_year(check):
    months = "date,1,2\n" + "".join(f"01-{month}-24,1,1\n" for month in ("Jan", "Feb", "Mar"))
    assert check(SITES, history=months).dates.last == "2024-03-01"


def test_a_column_of_weekdays_alone_is_doubted(check):
    assert "holds weekdays" in check(SITES, history=log("Day,site,kg", "Mon,{site},{kg}")).doubts


def test_days_of_other_rounds_are_not_days(check):
    found = check(SITES, history=CLEAN + "2025-06-18,77,9\n")
    assert found.means == MEANS and "1 of 3 days have no quantity" in found.doubts


@pytest.mark.parametrize("model", ["days", "fitted", "smoothed"])
def test_a_blank_quantity_is_unknown(check, model):
    found = check(
        SITES,
        history=CLEAN + "2025-06-18,1,\n2025-06-18,2,30\n2025-06-19,1,4\n2025-06-19,2,N/A\n",
        history_model=model,
    )
    assert found.means == pytest.approx(MEANS, abs=1e-3) and "lines 6 and 9" in found.doubts


def test_an_empty_cell_of_a_wide_log_is_unknown_if_the_log_writes_its_zeros(check):
    pivot = "date,1,2\n2025-06-16,6,1\n2025-06-17,,1\n"
    assert check(SITES, history=pivot).means[1] == 3
    assert "--missing-days unknown" in check(SITES, history=pivot).doubts
    assert check(SITES, history=pivot, missing_days="unknown").means[1] == 6
    assert check(SITES, history=pivot.replace("6,1", "6,0")).means[1] == 6
    assert check(SITES, history=pivot.replace("6,1", "6,0"), missing_days="zero").means[1] == 3


def test_exact_repeats_are_named_and_second_visits_are_not(check):
    timed = log("date,site,kg", "{date},{site},{kg}")
    again = timed.splitlines()[2]
    assert "equal in every cell: line 6." in check(SITES, history=f"{timed}{again}\n").doubts
    later = check(SITES, history=timed + again.replace(":00:00", ":30:00"))
    assert "repeats" not in later.doubts and later.means[2] == 40


def test_an_empty_cell_among_repeated_names_is_a_mistake(check):
    with pytest.raises(spvrp.InputError, match="line 3: the customer is empty"):
        check(SITES, history=CLEAN.replace("16,2,", "16,,"))


@pytest.mark.parametrize(
    "samples", ["site,kg\n1,3\n1,4\n1,5\n2,20\n2,40\n", "site,kg\n1,3\n,4\n,5\n2,20\n,40\n"]
)
def test_a_fit_needs_no_dates(check, samples):
    for model in ("fitted", "smoothed"):
        assert check(SITES, history=samples, history_model=model).means == pytest.approx(
            MEANS, abs=1e-3
        )
    with pytest.raises(spvrp.InputError, match=r"--column date=.*--history-model"):
        check(SITES, history=samples)


def test_a_customer_tables_decimal_ids_match_whole_ones(check):
    sites = SITES.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,")
    assert check(sites, history=CLEAN).means == {"1.0": 4, "2.0": 30}


def test_mixed_units_are_doubted(check):
    mixed = log("date,site,qty,Unit", "{date:%F},{site},{kg},kg").replace("40,kg", "40,t")
    assert "several units: kg, t" in check(SITES, history=mixed).doubts


def weeks(level, customers=2):
    """Eight weeks from Monday, 2 June 2025, with a little noise around level(day, customer)."""
    rng = np.random.default_rng(0)
    days = [[level(d, c) * rng.uniform(0.9, 1.1) for c in range(customers)] for d in range(56)]
    dates = pd.date_range("2025-06-02", periods=56, name="date")
    return pd.DataFrame(days, dates, range(1, customers + 1)).round(2).to_csv()


def test_weekdays_and_a_first_date_choose_the_days(check, cli, write):
    history = weeks(lambda day, _: 10)
    found = check(SITES, history=history, weekdays=["Mon", "thursday"], since="10 July 2025")
    assert (found.dates.first, found.dates.last, found.dates.days) == (
        "2025-07-10",
        "2025-07-24",
        5,
    )
    assert check(SITES, history=history, weekdays="sat-mon").dates.days == 24
    files = write("t.csv", SITES), "--history", write("h.csv", history), "--capacity", 21
    plan = files[0].with_name("plan.json")
    made = cli("solve", *files, "--weekdays", "fri", "--iterations", 9, "-o", plan, "--json").json
    assert cli("evaluate", files[0], plan, "--json").json["route_details"] == made["route_details"]
    assert "no day from 2025-06-02" in cli("solve", *files, "--since", "2026-01-01").err
    assert "--weekdays takes" in cli("solve", *files, "--weekdays", "t").err
    assert "month first" in cli("solve", *files, "--since", "01/07/2025").err


@pytest.mark.parametrize(
    ("level", "said"),
    [
        (lambda day, _: 10, []),
        (lambda day, _: 14 if day % 7 == 3 else 10, ["--weekdays thu"]),
        (lambda day, customer: 10 * (day % 7 % 2 == customer % 2), ["--weekdays"]),
        (lambda day, _: 10 + day / 10, ["rises", "--since"]),
    ],
)
def test_a_clear_pattern_is_noted(check, level, said):
    sites = "id,x,y\ndepot,0,0\n" + "".join(f"{n},{n},9\n" for n in range(1, 7))
    doubts = check(sites, history=weeks(level, 6)).doubts
    assert all(word in doubts for word in said)
    assert ("weekday" in doubts) + ("--since" in doubts) == bool(said)


def test_replayed_days_keep_their_labels_and_take_the_mean_for_a_blank(write):
    instance = spvrp.read_instance(write("t.csv", SITES), history=write("h", CLEAN), capacity=33)
    days = write("d.csv", "date,site,kg\n18 Jun 2025,1,4\n18 Jun 2025,2,\n17 Jun 2025,2,1\n")
    table = spvrp.simulate(instance, [[1, 2]], days=days, keep_days=True).to_frame()
    assert list(table["day"]) == ["18 Jun 2025", "17 Jun 2025"] and list(table["cost"]) == [104, 52]
