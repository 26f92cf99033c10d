// Picking a route, pointing at a stop, and finding one.

const byId = (id) => document.getElementById(id);
const world = byId("world"), details = byId("details"), MOST_FOUND = 50, MOST_DETAILS = 3;
document.documentElement.classList.add("interactive");

const marksOfOthers = [...byId("others").children].slice(-plan.others.length);
plan.others.forEach((place, index) => (place.mark = marksOfOthers[index]));
const [lineGroups, stopGroups, sheets] = [".route", ".stops", ".sheet"].map((kind) => document.querySelectorAll(kind));
plan.routes.forEach((route, index) => {
  Object.assign(route, { group: lineGroups[index], marks: stopGroups[index], sheet: sheets[index] });
  const [links, trips] = [...route.group.children].map(linesOf); // they alternate, from a link on
  Object.assign(route, { lines: [...links, ...trips], between: [...links.slice(1, trips.length), ...trips] });
  route.button = byId("route-list").children[index];
  route.stops.forEach((stop, at) =>
    Object.assign(stop, { route, number: at + 1, colour: route.colour, role: `Route ${route.number}, stop ${at + 1}` }));
});
const sites = plan.others.filter((place) => place.kind === "depot" || place.kind === "facility");
const customers = plan.routes.flatMap((route) => route.stops.filter((stop) => !stop.reload));
const everyone = [...plan.others, ...customers];
// Each route's number stands at one of its stops.
const flags = plan.routes.map(({ number, colour, stops }) => {
  const served = stops.filter((stop) => !stop.reload), stop = served[served.length >> 1];
  return { number, colour, stop, at: stop.at };
});

let picked = null, lit = null, pinned = [], pointed = [], frame = 0, labels = null;
const viewport = new Viewport(byId("map"), { change: redraw, hover, click });

const sitesOf = (route) => sites.filter((site) => route.sites.includes(site.node));
const shownPlaces = () => (picked ? [...picked.stops, ...sitesOf(picked)] : everyone);

function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    draw(viewport.view);
  });
}

function draw(view) {
  const svg = byId("labels");
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  labels = new Labels(svg, view);
  const crowd = labels.visible(shownPlaces()).length;
  const size = Math.min(1, Math.max(0.45, Math.sqrt((view.width * view.height) / (crowd || 1)) / 45));
  world.setAttribute("viewBox", viewBox(view));
  world.style.cssText = `--pixel: ${view.pixel * size}; --line: ${2.2 * size}; --faint: ${size < 1 ? 0.22 : 0.5}`;
  sites.forEach((site) => site.mark.style.setProperty("--pixel", view.pixel));
  for (const cover of byId("map").querySelectorAll(".zoom, .credit"))
    labels.claim(cover.offsetLeft, cover.offsetTop, cover.offsetWidth - 1, cover.offsetHeight - 1);
  if (picked) labels.route(picked);
  else {
    labels.scale();
    labels.reserve(sites, 7);
    labels.names(sites, "site");
    if (labels.visible(flags).length <= MOST_FLAGS) labels.numbers(flags); // more would hide the routes
    if (size === 1) {
      labels.walks(customers);
      const flagged = flags.filter((flag) => labels.badges.has(flag)).map((flag) => flag.stop);
      labels.names([...labels.reserve(everyone, 5), ...flagged].filter((place) => !sites.includes(place)));
    }
  }
  showDetails();
}

function showDetails() {
  const places = pointed.length ? pointed : pinned, view = viewport.view;
  const at = places.length && (labels?.badges.get(places[0]) ?? inPixels(view, places[0].at));
  byId("labels").querySelector(".ring")?.remove();
  details.replaceChildren();
  details.hidden = !(at && isInside(view, at));
  if (details.hidden) return;
  make(byId("labels"), "circle", { class: "ring", cx: at[0], cy: at[1], r: 12 });
  for (const place of places.slice(0, MOST_DETAILS)) {
    const section = make(details, "section");
    make(make(section, "b"), "bdi", {}, place.name);
    make(section, "small", {}, place.role);
    const facts = make(section, "dl");
    for (const [name, value] of place.facts) [make(facts, "dt", {}, name), make(facts, "dd", {}, value)];
  }
  if (places.length > MOST_DETAILS) make(details, "small", {}, `and ${places.length - MOST_DETAILS} more here`);
  const { offsetWidth: width, offsetHeight: height } = details, [x, y] = at;
  const within = (value, most) => Math.max(4, Math.min(value, most - 4));
  const left = [x + 18, x - 18 - width].find((side) => side >= 0 && side + width <= view.width);
  const top = left !== undefined ? y - height / 2 : y > view.height / 2 ? y - 18 - height : y + 18;
  details.style.cssText = `left: ${within(left ?? x - width / 2, view.width - width)}px; top: ${within(top, view.height - height)}px`;
}

// The place of the number that is pointed at; or else the nearest, and any that hide under it.
function placesNear(pointer, reach) {
  for (const [place, at] of labels.badges) if (apart(at, pointer) <= BADGE) return [place.stop ?? place];
  const off = (place) => apart(labels.badges.get(place) ?? inPixels(viewport.view, place.at), pointer);
  const near = shownPlaces().filter((place) => off(place) <= reach).sort((a, b) => off(a) - off(b));
  return near.filter((place) => apart(place.at, near[0].at) < 1.5 * viewport.view.pixel);
}

function routeNear([x, y], reach) {
  const { view } = viewport, px = view.x + x * view.pixel, py = view.y + y * view.pixel;
  let best = null, least = reach * view.pixel;
  for (const route of picked ? [] : plan.routes)
    for (const line of route.lines)
      for (let i = 1; i < line.length; i++) {
        const [ax, ay] = line[i - 1], dx = line[i][0] - ax, dy = line[i][1] - ay;
        const share = Math.min(1, Math.max(0, ((px - ax) * dx + (py - ay) * dy) / (dx * dx + dy * dy || 1)));
        const off = Math.hypot(ax + share * dx - px, ay + share * dy - py);
        if (off <= least) [best, least] = [route, off];
      }
  return best;
}

function light(route) {
  lit?.group.classList.remove("lit");
  (lit = picked ? null : route)?.group.classList.add("lit");
}

function point(places) {
  pointed = places;
  showDetails();
}

function hover(at) {
  const places = at ? placesNear(at, 12) : [], route = places.length ? places[0].route : at && routeNear(at, 5);
  light(route);
  byId("map").classList.toggle("pointing", Boolean(places.length || route));
  point(places);
}

function click(at, reach) {
  const places = placesNear(at, reach), route = places.length ? places[0].route : routeNear(at, reach / 2);
  if (route && route !== picked) pick(route);
  [pinned, pointed] = [places, []];
  redraw();
}

function pick(route) {
  light(null);
  document.querySelectorAll(".chosen").forEach((element) => element.classList.remove("chosen"));
  [picked, pinned, pointed] = [route, [], []];
  world.classList.toggle("alone", Boolean(route));
  if (route) {
    for (const element of [route.group, route.marks, route.sheet, ...sitesOf(route).map((site) => site.mark)])
      element.classList.add("chosen");
    byId("picked-title").replaceChildren(...route.button.cloneNode(true).childNodes);
    byId("its-sheet").href = `#${route.sheet.id}`;
    byId("stop-list").replaceChildren();
    for (const stop of route.stops) {
      const button = buttonFor(stop, byId("stop-list"));
      make(button, "b", {}, stop.number);
      make(button, "bdi", {}, stop.name);
      make(button, "small", {}, Object.fromEntries(stop.facts).arrival);
    }
  }
  byId("search").value = "";
  search();
}

const fit = () => viewport.fit(picked && heartOf(picked));

function buttonFor(place, list) {
  const button = make(list, "button");
  button.onmouseenter = button.onfocus = () => point(shownPlaces().includes(place) ? [place] : []);
  button.onmouseleave = button.onblur = () => point([]);
  button.onclick = () => {
    if (list === byId("found")) {
      pick(place.route ?? null);
      fit();
    }
    pinned = [place];
    if (!isInside(viewport.view, inPixels(viewport.view, place.at))) viewport.centre(place.at);
    showDetails();
  };
  return button;
}

function search() {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(byId("search").value.trim()), list = byId("found");
  list.replaceChildren();
  list.hidden = !wanted;
  byId("route-list").hidden = Boolean(wanted || picked);
  byId("picked").hidden = Boolean(wanted || !picked);
  const found = wanted ? everyone.filter((place) => plain(place.name).includes(wanted)) : [];
  const starts = (place) => `${plain(place.name)} `.startsWith(`${wanted} `);
  for (const place of found.sort((a, b) => starts(b) - starts(a)).slice(0, MOST_FOUND)) {
    const button = buttonFor(place, list);
    make(button, "bdi", {}, place.name);
    make(button, "small", {}, place.role);
  }
  if (!found.length) make(list, "small", {}, "No such stop.");
  if (found.length > MOST_FOUND) make(list, "small", {}, `and ${found.length - MOST_FOUND} more`);
  redraw();
}

function showAll() {
  const left = picked;
  pick(null);
  fit();
  left?.button.focus({ preventScroll: true });
  light(null);
}

for (const route of plan.routes) {
  route.button.onclick = () => {
    pick(route);
    fit();
    byId("all-routes").focus({ preventScroll: true });
  };
  route.button.onmouseenter = route.button.onfocus = () => light(route);
  route.button.onmouseleave = route.button.onblur = () => light(null);
}
byId("all-routes").onclick = showAll;
byId("zoom-in").onclick = () => viewport.zoom(2);
byId("zoom-out").onclick = () => viewport.zoom(0.5);
byId("zoom-fit").onclick = () => viewport.fit(picked && wholeOf(picked));
byId("search").oninput = search;
byId("search").onkeydown = (event) => event.key === "Enter" && byId("found").querySelector("button")?.click();
document.addEventListener("keydown", (event) => event.key === "Escape" && showAll());
draw(viewport.view);
