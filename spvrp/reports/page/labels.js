// What is drawn in pixels over a map: numbers, names, arrows and the scale. Names only ever enter
// the page as text nodes. A view is {x, y, pixel, width, height}: the map's point at its top left,
// the map's units per pixel, and its size in pixels.

const plan = JSON.parse(document.getElementById("plan").textContent);
const CELL = 5, BADGE = 9, ARROW_GAP = 110, MOST_NAMED = 150, MOST_FLAGS = 100;

function make(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const element = document.createElementNS(isSvg ? document.getElementById("world").namespaceURI : document.body.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const inPixels = (view, [x, y]) => [(x - view.x) / view.pixel, (y - view.y) / view.pixel];
const apart = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);
const isInside = (view, [x, y]) => x >= 0 && y >= 0 && x <= view.width && y <= view.height;
const viewBox = (view) => [view.x, view.y, view.width * view.pixel, view.height * view.pixel].join(" ");

function viewAround(points, width, height, finest) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity),
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity),
  ]);
  const room = (side, margin) => Math.max(side - 2 * margin, side / 2, 1); // the buttons are at the left
  const pixel = Math.max((right - left) / room(width, 62), (bottom - top) / room(height, 35), finest);
  return { x: (left + right - width * pixel) / 2, y: (top + bottom - height * pixel) / 2, pixel, width, height };
}

// The way to the stops may be far longer than that between them, and would leave them in a heap.
const heartOf = (route) => pointsOf(route, route.stops.length > 2 ? route.between : route.lines);
const wholeOf = (route) => [...pointsOf(route, route.lines), ...sitesOf(route).map((site) => site.at)];
const pointsOf = (route, lines) => [...lines.flat(), ...route.stops.map((stop) => stop.at)];

// The paths are written as "Mx yl dx dy dx dy ...".
function linesOf(path) {
  const parts = path.getAttribute("d").split("M").slice(1);
  return parts.map((part) => {
    const steps = part.split(/[ l]/).map(Number), line = [];
    for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) line.push([(x += steps[i]), (y += steps[i + 1])]);
    return line;
  });
}

class Labels {
  constructor(svg, view) {
    this.view = view;
    this.taken = new Set();
    this.badges = new Map(); // where each place's number went
    this.below = make(svg, "g");
    this.above = make(svg, "g");
  }

  // Takes a box if it is free and in view.
  claim(x, y, width, height) {
    if (!isInside(this.view, [x, y]) || !isInside(this.view, [x + width, y + height])) return false;
    const cells = [];
    for (let i = Math.round(x / CELL); i < Math.round((x + width) / CELL); i++)
      for (let j = Math.round(y / CELL); j < Math.round((y + height) / CELL); j++) cells.push(i * 1e4 + j);
    if (cells.some((cell) => this.taken.has(cell))) return false;
    cells.forEach((cell) => this.taken.add(cell));
    return true;
  }

  visible(places) {
    return places.map((place) => [place, inPixels(this.view, place.at)]).filter(([, at]) => isInside(this.view, at));
  }

  // A number sits on its place, or where that is crowded at the end of a pointer.
  numbers(places) {
    const crowded = this.visible(places).filter(([place, at]) => !this.badge(place, at));
    for (const [place, [x, y]] of crowded.slice(0, MOST_NAMED)) {
      for (let turn = 0; turn < 48; turn++) {
        const reach = 22 + 16 * Math.floor(turn / 16), angle = (turn * Math.PI) / 8 - Math.PI / 4;
        const at = [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
        if (!this.badge(place, at)) continue;
        make(this.below, "path", { d: `M${x} ${y}L${at}`, stroke: "#52606d" });
        break;
      }
    }
  }

  badge(place, [x, y]) {
    const { number, colour } = place, half = Math.max(BADGE, 3.6 * String(number).length + 2);
    if (!this.claim(x - half, y - BADGE, 2 * half, 2 * BADGE)) return false;
    const box = { x: x - half, y: y - BADGE, width: 2 * half, height: 2 * BADGE, rx: BADGE };
    make(this.above, "rect", { ...box, fill: colour, stroke: "#fff" });
    make(this.above, "text", { x, y: y + 4, class: "number" }, number);
    this.badges.set(place, [x, y]);
    return true;
  }

  // Keeps names and numbers off these places' marks. Returns those that nothing covers.
  reserve(places, radius) {
    const free = this.visible(places).filter(([, [x, y]]) => this.claim(x - radius, y - radius, 2 * radius, 2 * radius));
    return free.map(([place]) => place);
  }

  names(places, kind = "") {
    const visible = this.visible(places);
    for (const [place, at] of visible.length > MOST_NAMED ? [] : visible) {
      const { short } = place, [x, y] = this.badges.get(place) ?? at;
      const text = make(this.above, "text", { y: y + 4, class: kind }, short), width = 6.4 * short.length;
      if (this.claim(x + 12, y - 7, width, 14)) text.setAttribute("x", x + 12);
      else if (this.claim(x - 12 - width, y - 7, width, 14)) {
        text.setAttribute("x", x - 12);
        text.setAttribute("text-anchor", "end");
      } else text.remove();
    }
  }

  // From each stop to where the vehicle stands.
  walks(stops) {
    const walks = this.visible(stops).filter(([stop]) => stop.kerb);
    const d = walks.map(([stop, at]) => `M${at}L${inPixels(this.view, stop.kerb)}`).join("");
    make(this.below, "path", { d, stroke: "#66727f", "stroke-dasharray": "2 2" });
  }

  arrows(lines, colour) {
    for (const line of lines) {
      const points = line.map((point) => inPixels(this.view, point));
      for (let i = 1, ahead = ARROW_GAP / 2; i < points.length; i++) {
        const [x, y] = points[i - 1], dx = points[i][0] - x, dy = points[i][1] - y, length = Math.hypot(dx, dy);
        for (; ahead < length; ahead += ARROW_GAP) {
          const at = [x + (dx * ahead) / length, y + (dy * ahead) / length];
          if (!isInside(this.view, at)) continue;
          // Half a head, on the right, tells the two ways along one road apart.
          const transform = `translate(${at}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
          make(this.below, "path", { d: "M7 0-6 7V0z", fill: colour, transform });
        }
        ahead -= length;
      }
    }
  }

  scale() {
    if (!plan.metres) return;
    const perPixel = plan.metres * this.view.pixel, power = 10 ** Math.floor(Math.log10(100 * perPixel));
    const metres = power * [5, 2, 1].find((step) => step * power <= 100.001 * perPixel), y = this.view.height - 10;
    this.claim(5, y - 20, 110, 25);
    make(this.above, "path", { d: `M10 ${y - 5}v5h${metres / perPixel}v-5`, fill: "none", stroke: "#1f2933" });
    make(this.above, "text", { x: 14, y: y - 5 }, metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`);
  }

  route(route) {
    const sites = sitesOf(route);
    this.scale();
    this.arrows(route.lines, route.colour);
    this.walks(route.stops);
    this.reserve(sites, 7);
    this.numbers(route.stops);
    this.names(sites, "site");
    this.names(route.stops.filter((stop) => !stop.reload && this.badges.has(stop)));
  }
}
