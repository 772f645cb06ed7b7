// Puts the report's views together.

function showHeadlines() {
  const { run, totals, functions, lines } = data;
  document.title = `faultline: ${data.command_line}`;
  Object.assign(byId("command"), { textContent: data.command_line, title: data.command_line });
  byId("machine-summary").textContent =
    `${formatPages(run.frames)} of memory (${counted(run.frames, "frame")}), ${run.policy} replacement, ` +
    `pageout daemon ${run.pageout ? "on" : "off"}, ${formatShort(totals.instructions)} instructions` +
    (data.selection ? `; only ${data.selection}` : "");
  byId("cut-short").hidden = !data.cut_short;
  const hottest = 2 * lines[0]?.faults >= functions[0]?.faults ? lines[0] : functions[0];
  const share = (row) => formatShare(row.faults, totals.faults.total);
  const figures = [
    [formatCount(totals.faults.total), "faults"],
    [formatTime(totals.virtual_time_ns), `virtual time, ${formatTime(totals.waited_ns)} waited`],
    hottest && [hottest.name, `caused ${share(hottest)} of faults`, "clip"],
    2 * data.allocations?.[0]?.faults >= data.data[0]?.faults
      ? [siteLabel(data.allocations[0]), `allocated what took ${share(data.allocations[0])}`, "clip"]
      : data.data[0] && [data.data[0].name, `took ${share(data.data[0])} of faults`, "clip"],
    fullSpeedFigure(),
  ];
  showFigures("figures", figures);
  byId("findings").hidden = data.findings.length === 0;
  byId("findings").append(...data.findings.map(({ text }) => make("li", {}, text)));
}

class Report {
  constructor() {
    const timeline = new Timeline();
    const map = new FaultMap((...view) => timeline.draw(...view), (time) => this.stepTo(time));
    const tables = new TablesView((choice) => {
      this.open("map");
      map.highlight(choice);
    });
    this.views = { map, tables, memory: new MemoryView(), steps: new StepsView() };
    const names = Object.keys(this.views);
    const tabKeys = Object.fromEntries(names.map((name, at) => [at + 1, () => this.open(name)]));
    for (const name of names) byId(`open-${name}`).onclick = () => this.open(name);
    setUpTheme(() => this.open(this.current));
    setUpKeys(() => ({ ...tabKeys, ...this.views[this.current].keys }));
    addEventListener("resize", () => this.open(this.current));
    this.open(names.find((name) => location.hash === `#${name}`) ?? "map");
  }

  stepTo(time) {
    if (this.views.steps.goToFault(time)) return this.open("steps");
    const from = `${Math.floor(time / 1000)}us`;
    byId("map-advice").replaceChildren(make("span.warning", {},
      "To step through that fault: ", make("code", {}, `faultline report TRACE -o FILE --steps-from ${from}`)));
  }

  open(current) {
    this.current = current;
    showTooltip(null);
    for (const name of Object.keys(this.views)) {
      byId(`${name}-view`).hidden = name !== current;
      byId(`open-${name}`).ariaCurrent = String(name === current);
    }
    this.views[current].draw();
  }
}

showHeadlines();
const report = new Report();
