"""The report in headless Chromium."""

import io
import re
import shutil

import numpy as np
import pytest

import spvrp
from tests.extras import lacking
from tests.osrm_mock import serving

sync_api, pypdf = pytest.importorskip("playwright.sync_api"), pytest.importorskip("pypdf")
expect = sync_api.expect

NAMES = [
    "</script><script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "<!--<script>",
    "'; window.hacked=1; //\\",
    "{{ 7 * 7 }} ${window.hacked=1} &amp;",
    "</svg><link rel=stylesheet href=x>",
]
PLAN = [["c2", "c0", "c1"], ["c3", "c4", "c5"]]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        lacking("there is no chromium on the path")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Every leg takes ten minutes."""
    offsets = [[0, 0], [2, 3], [4, 1], [1, 2], [-2, 1], [-3, -1], [-1, -2]]
    instance = spvrp.Instance.from_arrays(
        [11, 12, 13, 14, 15, 16],
        capacity=None,
        coordinates=np.array(offsets) / 100 + (9.5, 47),
        geographic=True,
        durations=np.full((7, 7), 10),
        ids=[f"c{number}" for number in range(6)],
        names=NAMES,
        name=NAMES[0],
        fleet=[{"vehicle": NAMES[1], "capacity": 50}],
        shift_start="8:00",
    )
    spvrp.evaluate(instance, PLAN).save(path := tmp_path_factory.mktemp("page") / "plan.html")
    return path


@pytest.fixture
def visit(browser):
    """A page must raise no error, run no name, and ask for nothing but itself."""
    opened = []

    def visit(path, **device):
        page, seen = browser.new_page(**{"viewport": {"width": 1200, "height": 1200}} | device), []
        page.on("request", lambda request: seen.append(request.url))
        for event in ("pageerror", "console", "dialog", "websocket"):
            page.on(event, seen.append)
        page.goto(path.as_uri())
        opened.append((page, path, seen))
        return page

    yield visit
    for page, path, seen in opened:
        assert seen == [path.as_uri()] and page.evaluate("window.hacked") is None
        assert not page.locator("img, link").count()
        page.close()


def middle(page, locator):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_a_planner_zooms_pans_picks_a_route_and_reads_a_stop(visit, report):
    page = visit(report)
    stops = page.locator(".stops .mark")  # in driving order
    first, second = (middle(page, stops.nth(n)) for n in (0, 1))
    page.mouse.move(*second)
    page.mouse.wheel(0, -240)
    expect(page.locator("#map")).to_have_class(re.compile("zoomed"))
    assert middle(page, stops.nth(1)) == pytest.approx(second, abs=2)
    assert middle(page, stops.nth(0)) - second == pytest.approx(2 * (first - second), abs=3)
    page.mouse.down()
    page.mouse.move(*(second + np.array([-40, 30])), steps=3)
    page.mouse.up()
    assert middle(page, stops.nth(1)) - second == pytest.approx([-40, 30], abs=2)
    expect(page.locator(".route:visible")).to_have_count(2)

    page.get_by_role("button", name="Route 1").click()
    expect(page.locator(".route:visible")).to_have_count(1)
    expect(page.locator(".stops .mark:visible")).to_have_count(3)
    listed = page.locator("#stop-list bdi").all_text_contents()
    assert listed == [f"c{n} {NAMES[n]}" for n in (2, 0, 1)]
    for index, customer in enumerate((2, 0, 1)):
        badge = page.locator("#labels .number").get_by_text(str(index + 1), exact=True)
        where = middle(page, stops.nth(index))
        assert middle(page, badge) == pytest.approx(where, abs=3)
        page.mouse.move(*where)
        expect(page.locator("#details b")).to_have_text(listed[index])
        facts = page.locator("#details dd").all_text_contents()
        assert facts == [f"{11 + customer}.0", f"08:{10 * (index + 1)}"]

    page.keyboard.press("Escape")
    expect(page.locator(".route:visible")).to_have_count(2)
    page.mouse.click(*(middle(page, stops.nth(3)) * 0.7 + middle(page, stops.nth(4)) * 0.3))
    expect(page.locator("#picked-title b")).to_have_text("Route 2")


def test_the_numbers_of_many_routes_wait_for_a_closer_look(visit, tmp_path):
    points = np.random.default_rng(0).uniform(0, 100, (151, 2))
    instance = spvrp.Instance.from_arrays([1] * 150, capacity=1, coordinates=points)
    spvrp.evaluate(instance, [[name] for name in instance.ids]).save(path := tmp_path / "p.html")
    page = visit(path)
    expect(page.locator("#labels text").first).to_be_attached()
    expect(page.locator("#labels .number")).to_have_count(0)
    page.mouse.move(*middle(page, page.locator("#map")))
    page.mouse.wheel(0, -480)
    expect(page.locator("#labels .number").first).to_be_visible()


def test_a_stop_is_found_by_its_name(visit, report):
    page = visit(report)
    page.get_by_label("Find a stop").fill("&AMP;")
    page.keyboard.press("Enter")
    expect(page.locator("#details b")).to_have_text(f"c4 {NAMES[4]}")
    expect(page.locator("#details small")).to_have_text("Route 2, stop 2")


def test_a_phone_shows_the_sheets_whole_and_takes_taps_and_pinches(visit, report):
    page = visit(report, viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True)
    widths = page.locator("html, .sheet").evaluate_all("all => all.map(each => each.scrollWidth)")
    assert max(widths) == 360
    page.locator("#map").scroll_into_view_if_needed()
    x, y = middle(page, page.locator(".stops .mark").nth(4))
    page.touchscreen.tap(x, y)
    expect(page.locator("#details b")).to_have_text(f"c4 {NAMES[4]}")
    touch, (x, y) = page.context.new_cdp_session(page), middle(page, page.locator("#map"))
    for kind, gap in (("touchStart", 20), ("touchMove", 40), ("touchMove", 70)):
        fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(page.locator("#map")).to_have_class(re.compile("zoomed"))


def printed(page, paper="A4"):
    sheets = pypdf.PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    return [sheet.extract_text() for sheet in sheets]


def test_each_driver_gets_one_printed_sheet_if_it_can_be_read(visit, tmp_path):
    sizes = [1, 24, 38, 60, 130]
    ids = [f"R{route}-{stop}-" for route, size in enumerate(sizes, 1) for stop in range(size)]
    points = np.random.default_rng(0).uniform(0, 99, (len(ids) + 1, 2))
    instance = spvrp.Instance.from_arrays([1] * len(ids), capacity=200, coordinates=points, ids=ids)
    plan = [[name for name in ids if name[1] == str(route)] for route in range(1, 6)]
    spvrp.evaluate(instance, plan).save(tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    for paper in ("A4", "Letter"):
        sheets = printed(page, paper)
        named = [set(re.findall(r"R\d-\d+-", sheet)) for sheet in sheets]
        assert named[:4] == list(map(set, plan[:4])) and set().union(*named[4:]) == set(plan[4])
        assert all("Route 5" in sheet for sheet in sheets[4:6])

    page.evaluate("window.print = () => {}; null")
    page.get_by_role("button", name="Route 2").click()
    page.get_by_role("button", name="Print", exact=True).click()
    (only,) = printed(page)
    assert only.startswith("Route 2")
    page.get_by_role("button", name="Print the overview").click()
    overview = "".join(printed(page))
    assert "Risk per route" in overview and "Starts at" not in overview


def test_a_sheets_map_holds_the_roads_between_its_stops(visit, write, tmp_path):
    def round_by_a_bridge(service, places, answer):
        if service == "route":
            answer["routes"][0]["geometry"]["coordinates"].insert(3, [9.01, 47.1])
        return answer

    rows = "".join(f"S{n},47,9.0{n},1\n" for n in (1, 2, 3))
    with serving() as mock:
        mock.amend = round_by_a_bridge
        table = write("stops.csv", f"id,lat,lon,demand\ndepot,46,9,\n{rows}")
        instance = spvrp.read_instance(table, roads=mock.url, capacity=9)
        spvrp.evaluate(instance, [["S1", "S2", "S3"]]).save(tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    frame, line = (
        page.locator(f".sheet-map {part}").bounding_box() for part in ("> svg", ".trips")
    )
    assert frame["y"] < line["y"] and line["y"] + line["height"] < frame["y"] + frame["height"]
    assert line["height"] > frame["height"] / 2  # the far depot does not shrink it


def test_a_sheet_with_many_columns_wraps_before_its_type_shrinks(visit, tmp_path):
    instance = spvrp.Instance.from_arrays(
        [100] * 4,
        capacity=500,
        coordinates=np.array([[9.5, 47 + n / 100] for n in range(5)]),
        geographic=True,
        opens=[None] + [480] * 4,
        closes=[None] + [600] * 4,
        speed=5,
        travel_cv=0.2,
        trips=2,
        presence=0.9,
    )
    spvrp.evaluate(instance, [[1, 2, "depot", 3, 4]]).save(tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    sheet = page.locator(".sheet")
    assert sheet.evaluate("it => it.scrollWidth <= it.clientWidth")
    assert sheet.evaluate("it => parseFloat(it.style.getPropertyValue('--type'))") >= 8
