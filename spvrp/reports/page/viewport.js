// Zooming and panning, by wheel, mouse, fingers and keys.

const MOST_ZOOM = 1000, CLICK_PIXELS = 6;

class Viewport {
  // `on` has change(view), hover(point or null) and click(point, reach), with points in pixels.
  constructor(element, on) {
    Object.assign(this, { element, on, pointers: new Map() });
    this.view = this.whole = this.around([[0, 0], plan.size], 0);
    new ResizeObserver(() => this.resize()).observe(element);
    element.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("pointermove", (event) => this.move(event));
    element.addEventListener("pointerup", (event) => this.release(event));
    element.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    element.addEventListener("pointerleave", () => on.hover(null));
    element.addEventListener("dblclick", (event) => event.target.closest("button") || this.zoom(2, this.at(event)));
    element.addEventListener("keydown", (event) => this.key(event));
  }

  around(points, finest) {
    const span = Math.max(...plan.size) || 1e5;
    return viewAround(points, this.element.clientWidth, this.element.clientHeight, Math.max(finest, span / 1e6));
  }

  get zoomed() { return this.view.pixel < 0.99 * this.whole.pixel; }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.element, { view, zoomed } = this;
    if (!width || !height) return;
    this.whole = this.around([[0, 0], plan.size], 0);
    const x = view.x + ((view.width - width) * view.pixel) / 2, y = view.y + ((view.height - height) * view.pixel) / 2;
    this.show(zoomed ? { x, y, pixel: view.pixel, width, height } : this.whole);
  }

  // The middle of the view stays over the plan, so that it cannot get lost.
  show(view) {
    const within = (corner, side, extent) => Math.min(Math.max(corner, (-side * view.pixel) / 2), extent - (side * view.pixel) / 2);
    this.view = { ...view, x: within(view.x, view.width, plan.size[0]), y: within(view.y, view.height, plan.size[1]) };
    this.element.classList.toggle("zoomed", this.zoomed);
    this.on.change(this.view);
  }

  fit(points) { this.show(points ? this.around(points, this.whole.pixel / 60) : this.whole); }

  centre([x, y]) {
    const { width, height, pixel } = this.view;
    this.show({ ...this.view, x: x - (width * pixel) / 2, y: y - (height * pixel) / 2 });
  }

  zoom(factor, [x, y] = [this.view.width / 2, this.view.height / 2], [dx, dy] = [0, 0]) {
    const { view, whole } = this, pixel = Math.max(view.pixel / factor, whole.pixel / MOST_ZOOM);
    if (factor < 1 && pixel >= whole.pixel) return this.show(whole);
    this.show({ ...view, pixel, x: view.x + x * view.pixel - (x + dx) * pixel, y: view.y + y * view.pixel - (y + dy) * pixel });
  }

  at(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return [event.clientX - left - this.element.clientLeft, event.clientY - top - this.element.clientTop];
  }

  wheel(event) {
    if (event.deltaY >= 0 && !this.zoomed) return; // the page scrolls on
    event.preventDefault();
    const steps = event.deltaY / (event.deltaMode ? 8 : event.ctrlKey ? 60 : 240);
    this.zoom(2 ** -Math.min(Math.max(steps, -2), 2), this.at(event));
  }

  press(event) {
    if (event.button || event.target.closest("button")) return;
    this.element.setPointerCapture(event.pointerId);
    this.travel = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, this.at(event));
  }

  move(event) {
    const from = this.pointers.get(event.pointerId), to = this.at(event);
    if (!from) return this.on.hover(event.target.closest("button") ? null : to);
    this.pointers.set(event.pointerId, to);
    const step = [to[0] - from[0], to[1] - from[1]];
    if ((this.travel += Math.hypot(...step)) < CLICK_PIXELS) return;
    const other = [...this.pointers.values()].find((point) => point !== to);
    if (!other) return this.zoom(1, to, step);
    const middle = [(from[0] + other[0]) / 2, (from[1] + other[1]) / 2];
    this.zoom((apart(to, other) || 1) / (apart(from, other) || 1), middle, step.map((pixels) => pixels / 2));
  }

  release(event) {
    if (this.pointers.delete(event.pointerId) && this.travel < CLICK_PIXELS)
      this.on.click(this.at(event), event.pointerType === "mouse" ? 12 : 24);
  }

  key(event) {
    const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
    event.preventDefault();
    this.zoom(factor ?? 1, undefined, step);
  }
}
