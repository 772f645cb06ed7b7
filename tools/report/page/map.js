// The address-by-time map: a mark for each fault. Rows are the pages that faulted, the highest on top.

const siteLabel = ({ name, source }) => (source ? `${name} (${source})` : name);

class FaultMap {
  static SITE_COLOURS = range(0, 6).map((row) => `site${row}`);
  static FEWEST_ROWS = 8;
  static SHORTEST_TIME = 100;

  // `onView` is told the times and the number of faults in view after each drawing, and `onPick` the time of a fault that was clicked.
  constructor(onView, onPick) {
    Object.assign(this, data.map, { onView, onPick, canvas: byId("fault-map"), hiddenKinds: new Set() });
    for (let at = 1; at < this.times.length; at++) this.times[at] += this.times[at - 1];
    for (let row = 1; row < this.pages.length; row++) this.pages[row] += this.pages[row - 1];
    this.bands.reduce((first, band) => (band.first = first) + band.rows, 0);
    const { start_ns: start, end_ns: end } = data.timeline;
    this.whole = { start, end: Math.max(end, start + 1), low: 0, high: this.pages.length || 1 };
    this.view = this.whole;
    this.keys = {
      "+": () => this.zoom(0.5, 0.5),
      "=": () => this.zoom(0.5, 0.5),
      "-": () => this.zoom(2, 2),
      0: () => this.look(this.whole),
      ArrowLeft: () => this.pan(-0.2, 0),
      ArrowRight: () => this.pan(0.2, 0),
      ArrowUp: () => this.pan(0, 0.2),
      ArrowDown: () => this.pan(0, -0.2),
      c: () => this.colourBySite(!this.bySite),
      Escape: () => this.highlight(null),
    };
    this.addLegend();
    this.listen();
  }

  addLegend() {
    data.kinds.forEach((kind, index) => {
      const faults = data.totals.faults[kind];
      const button = make("button", { ariaPressed: "true" }, swatch(kind), `${kindLabel(kind)} ${formatCount(faults)}`);
      button.onclick = () => {
        if (!this.hiddenKinds.delete(index)) this.hiddenKinds.add(index);
        button.ariaPressed = String(!this.hiddenKinds.has(index));
        this.draw();
      };
      if (faults) byId("legend").append(button);
    });
    const sites = (data.allocations ?? []).slice(0, FaultMap.SITE_COLOURS.length).filter((site) => site.faults);
    byId("colouring").hidden = sites.length === 0;
    byId("site-legend").append(...sites.map((site, row) => make("button.clip",
      { title: `Show only ${siteLabel(site)}`, onclick: () => this.highlight({ table: "allocations", row }) },
      swatch(FaultMap.SITE_COLOURS[row]), site.source || site.name)));
  }

  // The sites with most faults get a colour each, and every other fault is grey.
  colourBySite(wanted) {
    this.bySite = wanted && !byId("colouring").hidden;
    byId("legend").hidden = this.bySite;
    byId("site-legend").hidden = !this.bySite;
    byId("colouring").textContent = this.bySite ? "Colour by kind" : "Colour by allocation site";
    this.draw();
  }

  listen() {
    byId("zoom-in").onclick = this.keys["+"];
    byId("zoom-out").onclick = this.keys["-"];
    byId("zoom-reset").onclick = this.keys[0];
    byId("colouring").onclick = this.keys.c;
    byId("highlight").onclick = this.keys.Escape;
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      const factor = (event.deltaY || event.deltaX) < 0 ? 0.8 : 1.25;
      this.zoom(event.shiftKey ? 1 : factor, event.shiftKey ? factor : 1, this.under(event));
    };
    this.canvas.onpointerdown = (event) => (this.dragStart = event.button === 0 ? event : null);
    this.canvas.onpointerleave = (event) => showTooltip(event);
    this.canvas.onpointermove = (event) => showTooltip(event, this.dragStart ? [] : this.describe(this.nearest(event)));
    addEventListener("pointermove", (event) => this.dragStart && this.showSelection(event));
    addEventListener("pointerup", (event) => this.dragStart && this.endDrag(event));
  }

  showSelection({ clientX: x, clientY: y }) {
    const { clientX: x0, clientY: y0 } = this.dragStart;
    byId("selection").hidden = false;
    byId("selection").style = `left: ${Math.min(x, x0)}px; top: ${Math.min(y, y0)}px;
      width: ${Math.abs(x - x0)}px; height: ${Math.abs(y - y0)}px`;
  }

  // A click picks a fault. A drag zooms along each axis that it moved on.
  endDrag(event) {
    const [from, to] = [this.under(this.dragStart), this.under(event)];
    const wide = Math.abs(event.clientX - this.dragStart.clientX) > 6;
    const tall = Math.abs(event.clientY - this.dragStart.clientY) > 6;
    this.dragStart = null;
    byId("selection").hidden = true;
    this.look({
      ...this.view,
      ...(wide && { start: Math.min(from.time, to.time), end: Math.max(from.time, to.time) }),
      ...(tall && { low: Math.min(from.row, to.row), high: Math.max(from.row, to.row) }),
    });
    const fault = wide || tall ? undefined : this.nearest(event);
    if (fault !== undefined) this.onPick(this.times[fault]);
  }

  // The time and row under the pointer.
  under(event) {
    const { view, plot } = this;
    const box = this.canvas.getBoundingClientRect();
    const across = clamp((event.clientX - box.left - plot.left) / plot.width, 0, 1);
    const up = clamp((box.top + plot.bottom - event.clientY) / plot.height, 0, 1);
    return { time: view.start + across * (view.end - view.start), row: view.low + up * (view.high - view.low) };
  }

  look({ start, end, low, high }) {
    const fit = (first, size, least, floor, limit) => {
      size = Math.min(Math.max(size, least), limit - floor);
      first = clamp(first, floor, limit - size);
      return [first, first + size];
    };
    [start, end] = fit(start, end - start, FaultMap.SHORTEST_TIME, this.whole.start, this.whole.end);
    [low, high] = fit(low, high - low, FaultMap.FEWEST_ROWS, 0, this.whole.high);
    this.view = { start, end, low, high };
    this.draw();
  }

  zoom(timeFactor, rowFactor, centre) {
    const { start, end, low, high } = this.view;
    const { time, row } = centre ?? { time: (start + end) / 2, row: (low + high) / 2 };
    this.look({
      start: time + (start - time) * timeFactor,
      end: time + (end - time) * timeFactor,
      low: row + (low - row) * rowFactor,
      high: row + (high - row) * rowFactor,
    });
  }

  pan(across, up) {
    const { start, end, low, high } = this.view;
    const [time, rows] = [across * (end - start), up * (high - low)];
    this.look({ start: start + time, end: end + time, low: low + rows, high: high + rows });
  }

  // Greys every fault but those of one row of the table of functions, lines or allocations. Null shows them all.
  highlight(choice) {
    this.chosen = choice && this.sites.map((site) => site[choice.table] === choice.row);
    byId("highlight").hidden = !choice;
    if (choice) byId("highlight").textContent = `✕ ${data[choice.table][choice.row].name.slice(0, 40)}`;
    this.draw();
  }

  visibleFaults() {
    const { start, end, low, high } = this.view;
    const visible = [];
    for (let at = 0; at < this.times.length; at++) {
      const inView = this.times[at] >= start && this.times[at] <= end && this.rows[at] + 1 > low && this.rows[at] < high;
      if (inView && !this.hiddenKinds.has(this.kinds[at])) visible.push(at);
    }
    return visible;
  }

  xOf(time) {
    return this.plot.left + ((time - this.view.start) / (this.view.end - this.view.start)) * this.plot.width;
  }

  yOf(row) {
    return this.plot.bottom - ((row - this.view.low) / (this.view.high - this.view.low)) * this.plot.height;
  }

  draw() {
    this.visible = this.visibleFaults();
    const [kept, all] = [this.times.length, data.totals.faults.total];
    const sample = kept < all ? `, from a sample of ${formatCount(kept)}` : "";
    byId("in-view").textContent = `${counted(this.visible.length, "fault")} in view${sample}.`;
    this.plot = new Plot(this.canvas, { top: 0.5, bottom: 0.5 });
    this.drawBands();
    this.drawFaults();
    this.onView(this.view.start, this.view.end, this.visible.length);
  }

  // Shades every other band, and names as many as fit, the tallest first.
  drawBands() {
    const { plot } = this;
    const shown = this.bands.map((band, index) => {
      const [top, bottom] = [band.first + band.rows, band.first].map((row) => clamp(this.yOf(row), plot.top, plot.bottom));
      if (index % 2 === 0 && bottom > top) plot.box(plot.left, top, plot.width, bottom - top, "panel");
      return { band, height: bottom - top, middle: (top + bottom) / 2 };
    });
    const taken = [];
    for (const { band, height, middle } of shown.sort((a, b) => b.height - a.height)) {
      if (height < 1 || taken.some((y) => Math.abs(y - middle) < 1.1 * plot.em)) continue;
      taken.push(middle);
      plot.box(plot.left - 3, middle - height / 2 + 0.5, 2, Math.max(height - 1, 1), "faint");
      plot.label(band.name, middle, "ink");
    }
    for (const y of [plot.top, plot.bottom]) plot.box(plot.left, y, plot.width, 1, "rule");
  }

  // Writes pixels, because there may be half a million marks. The fewer they are, the larger.
  drawFaults() {
    const { plot, visible } = this;
    const image = plot.pen.getImageData(0, 0, this.canvas.width || 1, this.canvas.height || 1);
    const pixels = new Uint32Array(image.data.buffer);
    const pixelOf = (name) => parseInt(`ff${themeColour(name).match(/\w\w/g).reverse().join("")}`, 16);
    const [colours, grey] = [data.kinds.map(pixelOf), pixelOf("rule")];
    const size = clamp(0.3 * Math.sqrt((plot.width * plot.height) / visible.length), visible.length > 100000 ? 1 : 2, 0.45 * plot.em);
    const side = Math.round(size * devicePixelRatio);
    const mark = (at, colour) => {
      const x = clamp(Math.round((this.xOf(this.times[at]) - size / 2) * devicePixelRatio), 0, image.width - side);
      const y = Math.round((this.yOf(this.rows[at] + 0.5) - size / 2) * devicePixelRatio);
      for (let line = Math.max(y, 0); line < y + side; line++) {
        pixels.fill(colour, line * image.width + x, line * image.width + x + side);
      }
    };
    const isChosen = (at) => !this.chosen || this.chosen[this.site[at]];
    for (const at of visible) if (!isChosen(at)) mark(at, grey);
    const [siteColours, other] = [FaultMap.SITE_COLOURS.map(pixelOf), pixelOf("soft_bit")];
    const colourOf = (at) => (this.bySite ? siteColours[this.sites[this.site[at]].allocations] ?? other : colours[this.kinds[at]]);
    for (const at of visible) if (isChosen(at)) mark(at, colourOf(at));
    plot.pen.putImageData(image, 0, 0);
  }

  // The fault nearest to the pointer, if one is near.
  nearest(event) {
    const box = this.canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    let [best, least] = [undefined, this.plot.em ** 2];
    for (const at of this.visible) {
      const distance = (this.xOf(this.times[at]) - x) ** 2 + (this.yOf(this.rows[at] + 0.5) - y) ** 2;
      if (distance < least) [best, least] = [at, distance];
    }
    return best;
  }

  describe(at) {
    if (at === undefined) return [];
    const [kind, row, site] = [data.kinds[this.kinds[at]], this.rows[at], this.sites[this.site[at]]];
    const [code, line] = [data.functions[site.functions], data.lines[site.lines]];
    return [
      make("b", {}, swatch(kind), `${kindLabel(kind)} fault at ${formatTime(this.times[at], 6)}`),
      `page 0x${this.pages[row].toString(16)} of ${this.bands.findLast((band) => band.first <= row).name}`,
      code ? `in ${code.name}${line ? `, ${line.name}` : ""}` : "",
      make("code", {}, line?.text ?? ""),
      site.allocations >= 0 ? `allocated in ${siteLabel(data.allocations[site.allocations])}` : "",
    ];
  }
}
