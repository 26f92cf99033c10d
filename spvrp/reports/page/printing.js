// Each driver's sheet is fitted to one page, and its own map takes the room that is left.

const root = document.documentElement, MM = 96 / 25.4;
const PAGE_HEIGHT = 248 * MM, MAP_HEIGHTS = [55 * MM, 150 * MM], TYPE_SIZES = [10, 9, 8, 7, 6];
const LONG_TYPE_SIZE = 8, USUAL_PRINT = root.dataset.print;
const MOST_SHRINKING = 2; // of a sheet's map, to show the ways out and home as well

const isTooWide = (sheet) => sheet.scrollWidth > sheet.clientWidth;

// Cells that wrap read better than small type, or than columns out of view.
function narrowSheets() {
  plan.routes.forEach(({ sheet }) => sheet.classList.remove("narrow"));
  const wide = plan.routes.filter(({ sheet }) => isTooWide(sheet));
  wide.forEach(({ sheet }) => sheet.classList.add("narrow"));
}

function layOutSheets() {
  root.classList.add("paper");
  for (const { sheet } of plan.routes) {
    sheet.classList.remove("long");
    sheet.querySelector(".sheet-map").replaceChildren();
  }
  // All are measured at each size, since each change of size costs a layout of the whole page.
  const trials = plan.routes.map(() => []);
  for (const size of TYPE_SIZES) {
    plan.routes.forEach(({ sheet }) => sheet.style.setProperty("--type", `${size}pt`));
    narrowSheets();
    plan.routes.forEach(({ sheet }, index) => {
      const fits = !isTooWide(sheet) || size === TYPE_SIZES.at(-1);
      if (fits) trials[index].push({ size, room: PAGE_HEIGHT - sheet.offsetHeight, width: sheet.clientWidth });
    });
  }
  plan.routes.forEach((route, index) => {
    const own = trials[index], withMap = own.find(({ size, room }) => size >= LONG_TYPE_SIZE && room >= MAP_HEIGHTS[0]);
    const onOnePage = withMap ?? own.find(({ room }) => room >= 0);
    const { size, room, width } = onOnePage ?? { ...own.find(({ size }) => size <= LONG_TYPE_SIZE), room: Infinity };
    route.sheet.style.setProperty("--type", `${size}pt`);
    route.sheet.classList.toggle("long", !onOnePage);
    if (room >= MAP_HEIGHTS[0] && width) drawSheetMap(route, width, Math.min(room - 3 * MM, MAP_HEIGHTS[1]));
  });
  narrowSheets();
}

function drawSheetMap(route, width, height) {
  const finest = plan.metres ? 1 / plan.metres : Math.max(...plan.size, 1) / 3e4;
  const [whole, heart] = [wholeOf, heartOf].map((part) => viewAround(part(route), width, height, finest));
  const view = whole.pixel <= MOST_SHRINKING * heart.pixel ? whole : heart;
  const svg = make(route.sheet.querySelector(".sheet-map"), "svg", { width, height, class: "labels" });
  make(svg, "svg", { width, height, viewBox: viewBox(view) }).appendChild(route.group.cloneNode(true)).classList.add("chosen");
  for (const place of [...route.stops, ...sitesOf(route)]) {
    const [x, y] = inPixels(view, place.at);
    if (!place.mark) make(svg, "circle", { cx: x, cy: y, r: 3, fill: route.colour });
    else make(svg, "g", { transform: `translate(${x - place.at[0]} ${y - place.at[1]})` }).append(place.mark.cloneNode());
  }
  new Labels(svg, view).route(route);
}

narrowSheets();
addEventListener("beforeprint", () => root.dataset.print === "overview" || layOutSheets());
addEventListener("afterprint", () => {
  root.classList.remove("paper");
  narrowSheets();
  root.dataset.print = USUAL_PRINT;
});
for (const button of document.querySelectorAll("[data-prints]"))
  button.onclick = () => {
    root.dataset.print = button.dataset.prints;
    if (button.dataset.prints === "overview") {
      showAll();
      draw(viewport.view);
    }
    print();
  };
