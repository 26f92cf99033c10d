"""Customer tables as planners keep them."""

import pytest

import spvrp


def table(headings, first, second, depot=""):
    """Mill lies 13 from the depot and Quay 26, in a line."""
    return f"id,x,y,{headings}\ndepot,0,0,{depot}\nMill,5,12,{first}\nQuay,10,24,{second}\n"


PLAIN = table("demand", 7, 8)


@pytest.mark.parametrize(
    ("headings", "first", "second", "named"),
    [
        ("Tonnes,Amount (EUR)", "7,210", "8,240", ["Tonnes", "Amount (EUR)"]),
        ("Amount [£],Net Gallons", "21,7", "24,8", ["Net Gallons", "Amount [£]"]),
        ("Amount,Litres Delivered", "$21.50,7", "$24.00,8", ["Litres Delivered", "Amount"]),
        ("qty,Avg (hours)", "7,1", "8,2", ["qty", "Avg (hours)"]),
        ("Collected kg,Mean (min)", "7,11", "8,12", ["Collected kg", "Mean (min)"]),
        ("demand,Std Unloading Time", "7,20", "8,20", ["Std Unloading Time"]),
        ("weight,SD price", "7,2", "8,2", ["SD price"]),
        ("Units,Quantity", "kg,7", "kg,8", []),
        ("Tank capacity (l),Usual drop (l)", "900,7", "900,8", []),
        ("Gross Weight,Tare,Net", "907,900,7", "908,900,8", []),
        ("Pickup Weight (lbs)", "7", "8", []),
        ("Volume (cubic metres)", "7", "8", []),
        ("volume", "7 m3", "8 m3", []),
    ],
)
def test_money_time_and_sizes_are_not_demand(check, headings, first, second, named):
    found = check(table(headings, first, second))
    assert [(d.mean, d.sd) for d in found.demands] == [(7, 0), (8, 0)]
    assert all(repr(heading) in found.doubts for heading in named) and bool(named) == bool(
        found.doubts
    )


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("Amount ($)", "7", "8"),  # cash is collected too
        ("Amount ($),Tank Volume", "7,900", "8,900"),
        ("Amount (£),Boxes", "7,1", "8,1"),
        ("Volume (cu ft),Boxes", "7,1", "8,1"),
        ("Average (last 30 days),sd,demand", "7,0,", "8,0,"),
        ("Demand ($),Weight (kg)", "7,1", "8,1"),
        ("mean (EUR),sd (EUR)", "7,0", "8,0"),
        ("demand,Average Revenue,Max Weight,Tank Volume", "7,1,2,n/a", "8,1,2,big"),
        ("Weight,Gallons", "7,1", "8,1"),
        ("Demand (kg per day),Std dev per day", "7,0", "8,0"),
    ],
)
def test_a_heading_that_is_a_name_still_decides(check, headings, first, second):
    assert check(table(headings, first, second)).means == {"Mill": 7, "Quay": 8}


def test_two_plausible_columns_are_both_named(check):
    with pytest.raises(spvrp.InputError, match=r"'Gross kg', 'Net kg'.*--column demand="):
        check(table("Gross kg,Net kg", "9,7", "9,8"))
    assert (
        "'Average' was taken as the demand, and not 'qty'"
        in check(table("qty,Average", "1,7", "1,8")).doubts
    )


def test_headings_with_further_words_are_understood(check):
    found = check(
        "Bin Ref,Bin Name,BinLatitude,bin_lng,Avg Litres,Litres SD,Colour\n"
        "depot,Yard,48.0,11.0,,,\nB1,Market,48.1,11.0,30,4,green\n"
    )
    assert list(found.columns.values()) == [
        *("Bin Ref", "Bin Name", "BinLatitude", "bin_lng", "Avg Litres", "Litres SD")
    ]
    assert (found.demands[0].mean, found.demands[0].sd, found.doubts) == (30, 4, "")
    assert found.tables[0].passed_over == ["Colour"]
    assert found.units == {"Avg Litres": "litres", "Litres SD": "litres"}


def test_one_message_quotes_the_header_and_names_all_that_is_missing(write):
    path = write("t.csv", "Liste\nKunde,Breite,Länge,Bedarf\nHof,48,11,\nStore,48.1,11,5\n")
    with pytest.raises(spvrp.InputError) as error:
        spvrp.read_instance(path)
    wanted = ["line 2", "'Kunde'", "id=", "latitude=", "demand=", "--depot-at", "--capacity"]
    assert [word for word in wanted if word not in str(error.value)] == []


def test_the_exact_spelling_tells_twin_headings_apart(check):
    twins = "id,x,y,X,Y,demand\ndepot,0,0,0,0\nMill,1,1,2,2,7\n"
    assert check(twins, columns={"x": "X", "y": "y"}).tables[0].passed_over == ["x", "Y"]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (
            "Asset,Client,x,y,qty\ndepot,Us,0,0\nK1,Parish,1,1,1\nK2,Parish,2,2,1\n",
            "'Client'.*id=Asset",
        ),
        ("id,name,x,y,qty\n,depot,0,0\n4,Mill,1,1,1\n,Quay,2,2,1\n", "'id'.*id=name"),
    ],
)
def test_bad_ids_name_their_column_and_a_better_one(check, content, advice):
    with pytest.raises(spvrp.InputError, match=advice):
        check(content)
    assert check(content, columns={"id": advice.partition("=")[2]}).customers == 2


def test_cells_in_different_units_are_refused(check):
    with pytest.raises(spvrp.InputError, match="no unit"):
        check(table("volume", "240L", "1.1m3"))


@pytest.mark.parametrize(
    ("heading", "first", "second", "kind"),
    [
        ("Earliest", "0", "0", "time window"),
        ("latest_arrival", "30", "40", "time window"),
        ("TW start 2", "8", "9", "time window"),
        ("Opening Hours", "Mo-Fr 8-12", "24/7", "time window"),
        ("Godziny", "07:30-09:00", "14:00-15:30", "time window"),
        ("Delivery from time", "480", "540", "time window"),
        ("From", "8", "12", "time window"),
        ("Release time", "8:00", "9:00", "a break or a release time"),
        ("od", "08.00", "12.30", "time window"),
        ("Max Height (m)", "3.5", "4", "restriction on vehicles"),
        ("Collection Day", "1", "3", "which days"),
        ("Service Interval (days)", "28", "14", "which days"),
        ("Next service time", "1430", "900", "time at the stop"),
        ("variance", "4", "9", "spread"),
        ("Pick-up qty", "3", "4", "pick-up"),
        ("returns", "3", "0", "pick-up"),
        ("Vehicle class", "rigid", "artic", "restriction on vehicles"),
        ("needsTailLift", "yes", "no", "restriction on vehicles"),
        ("Home depot", "North", "South", "depot or tip"),
        ("Visit duration", "20", "25", "time at the stop"),
        ("Rounds", "Mon, Thu", "Tue", "which days"),
        ("Penalty", "50", "60", "leaving a stop out"),
        ("Litres stdev", "2", "3", "spread"),
    ],
)
def test_a_column_that_looks_like_a_rule_is_named(check, heading, first, second, kind):
    doubts = check(table(f"demand,{heading}", f'7,"{first}"', f'8,"{second}"')).doubts
    assert f"{heading!r} looks like" in doubts and kind in doubts


def test_ordinary_columns_raise_no_doubt(check):
    headings = "demand,Street,Phone,Opened,Last updated,Distance to depot (km),Notes"
    headings += ",Balance Due,Credit Limit,Access Code,Pickup Contact"
    cells = "Mon Repos 4,0123 4567,2019-05-01,2025-01-02 08:10,13,call first,5,9,71,Kim"
    assert check(table(headings, f"7,{cells}", f"8,{cells}")).doubts == ""


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("service_time_min", 30),
        ("Unloading Minutes", 30),
        ("Service time (h)", 0.5),
        ("service_time_s", 1800),
    ],
)
def test_a_service_time_under_a_longer_heading_counts(cli, write, heading, time):
    path = write("t.csv", table(f"demand,{heading}", f"7,{time}", f"8,{time}"))
    answer = cli(
        "solve", path, "--capacity", 20, "--max-duration", 90, "--speed", 60, "--json"
    ).json
    assert sorted(route["expected_duration"] for route in answer["route_details"]) == [56, 82]


TYPED = "id,type,x,y,demand\nHQ,depot,0,0,0\nMill,shop,5,12,7\nQuay,shop,10,24,8\n"


@pytest.mark.parametrize(
    ("content", "options", "named"),
    [
        (TYPED + "East,depot,90,0,0\n", {"depot": "HQ"}, "East"),
        (PLAIN + "DEPOT-B,90,0,0\n", {}, "DEPOT-B"),
    ],
)
def test_a_site_that_is_not_chosen_or_has_no_type_is_left_out_and_named(
    check, content, options, named
):
    found = check(content, **options)
    assert found.means == {"Mill": 7, "Quay": 8}
    assert "left out" in found.doubts and named in found.doubts


@pytest.mark.parametrize(
    ("row", "options", "named"),
    [
        ("W,warehouse,9,9,4", {"depot": "HQ"}, "warehouse"),
        ("W,Deponie,9,9,0", {}, "Deponie"),
        ("Old Yard,shop,9,9,0", {}, "Old Yard"),
        ("W,pickup,9,9,4", {}, "pick-up"),
        ("Home Depot 12,shop,9,9,4", {}, ""),
    ],
)
def test_a_row_that_may_be_a_customer_stays_one(check, row, options, named):
    found = check(f"{TYPED}{row}\n", **options)
    assert found.customers == 3 and named in found.doubts and bool(named) == bool(found.doubts)


def test_a_depots_demand_is_named(check):
    bins = "id,x,y,demand\n11,0,0,6.5\n12,5,12,7\n"
    assert "has a demand of 6.5" in check(bins, depot=11).doubts
    history = "date,id,kg\n2025-05-05,12,7\n2025-05-05,11,6\n"
    assert (
        "demand on line 3" in check("id,x,y\n11,0,0\n12,5,12\n", depot=11, history=history).doubts
    )


def test_a_list_without_a_depot_takes_one_from_an_option(cli, write):
    bins = write("bins.csv", "id,lat,lon,kg\nA,-33.8,151.0,5\n")
    assert "--depot-at LAT,LON" in cli("solve", bins, "--capacity", 9).err
    plan = bins.with_name("plan.json")
    answer = cli("solve", bins, "--capacity", 9, "--depot-at", "-33.9,151", "-o", plan, "--json")
    assert answer.json["expected_cost"] == pytest.approx(22.239, abs=1e-3)  # 0.1 degrees and back
    assert (
        cli("evaluate", bins, plan, "--json").json["expected_cost"] == answer.json["expected_cost"]
    )
    plane = spvrp.read_instance(write("t.csv", PLAIN), capacity=20, depot_at=(5, 2))
    assert plane.distances[0, 1] == 10 and plane.ids == ("Mill", "Quay")
    assert "--depot-at takes" in cli("solve", bins, "--capacity", 9, "--depot-at", "52,1,4,3").err


def test_a_depot_given_the_wrong_way_round_is_doubted(check):
    bins = "id,lat,lon,kg\nA,48.1,11.5,5\n"
    assert "latitude first" in check(bins, depot_at="11.5,48.2").doubts
    assert "signs" in check(bins, depot_at="48.2,-11.5").doubts
    assert (
        "X,Y" in check("id,x,y,kg\nA,530100,180200,1\nB,530900,180100,1\n", depot_at="51,0").doubts
    )
    assert check(bins, depot_at="48.2,11.5").doubts == ""


@pytest.mark.parametrize(
    ("north", "east"), [(40.7, -74.0), (48.86, 2.35), (51.5, -0.1), (28.6, 77.2)]
)
def test_swapped_coordinates_are_doubted(check, north, east):
    rows = f"\ndepot,{north},{east},\nA,{north + 0.02},{east},1\n"
    assert check("id,lat,lon,demand" + rows).doubts == ""
    assert "may be swapped" in check("id,lon,lat,demand" + rows).doubts


def test_degrees_under_x_and_y_are_doubted(check):
    degrees = "id,X,Y,demand\ndepot,4.35,50.85,\nA,4.35,50.95,1\n"
    assert "--column longitude=X --column latitude=Y" in check(degrees).doubts
    assert check(degrees, columns={"longitude": "X", "latitude": "Y"}).doubts == ""
    assert check("id,x,y,demand\ndepot,0,0,\nA,0.35,0.95,1\n").doubts == ""


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("\n", "\n,km,km,kg\n", 1),
        PLAIN.replace("\n", "\n-,-,-,-\n", 1),
        PLAIN.replace("\n", "\ntext,[m],[m],[Stück]\n", 1),
        PLAIN + "Total,,,15\n",
        PLAIN + "TOTAL,15,36,15\n",
        PLAIN + ",,,15\n",
        PLAIN + "Sum,,,15\nAverage,,,7.5\n",
    ],
)
def test_rows_of_units_and_of_totals_are_passed_over_with_a_note(check, content):
    found = check(content)
    assert found.means == {"Mill": 7, "Quay": 8} and "passed over line" in found.notes


def test_a_row_of_units_is_evidence_too(check):
    content = table("Amount,Drop", "210,7", "240,8").replace("\n", "\n,,,EUR,litres\n", 1)
    assert check(content).means == {"Mill": 7, "Quay": 8}


def test_customers_may_be_called_total_or_max(check):
    assert check(PLAIN + "Total,3,3,9\nMax,4,4,8\n").customers == 4


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_our_route_sheet_reads_back_whatever_is_in_an_id(cli, write, suffix):
    path = write("t.csv", PLAIN.replace("Mill", '"Mill\nLane"').replace("Quay", '"Q\tuay"'))
    plan = path.with_name("plan" + suffix)
    cli("solve", path, "--capacity", 20, "-o", plan)
    assert cli("evaluate", path, plan, "--capacity", 20, "--json").json["expected_cost"] == 52


def test_a_route_sheet_may_end_in_totals(write):
    sheet = write("plan.csv", "route,stop,id,kg\n1,1,Total,7\n1,2,Quay,8\nTotal,,,15\n")
    assert spvrp.read_plan(sheet).routes == [["Total", "Quay"]]


@pytest.mark.parametrize(
    ("depot", "fix"),
    [
        ("dc", "from 'Customer', so write --depot 'Old Yard', or add --column id=Order"),
        ("D9", "from 'Customer'; check --depot"),
    ],
)
def test_a_depot_that_is_no_id_is_looked_for_in_other_columns(check, depot, fix):
    with pytest.raises(spvrp.InputError, match=fix):
        check("Order,Customer,x,y,demand\nDC,Old Yard,0,0,\nA1,Mill,5,12,7\n", depot=depot)


def test_codes_that_only_mark_the_depot_are_offered_as_ids(check):
    found = check("Ref,Name,x,y,demand\ndepot,Base,0,0,\nA1,Mill,5,12,7\nA2,Quay,9,9,8\n")
    assert list(found.means) == ["Mill", "Quay"]
    assert "add --column id=Ref" in found.notes
