// Policies side by side on one reference string: the textbook's frame table, a column at a time.

class Lane {
  static MOST_COLUMNS = 20;

  // Only some policies are told of ticks, so those are left out and the lanes keep in step.
  constructor({ policy, frames, steps }) {
    this.title = frames ? `${policy}, ${counted(frames, "frame")}` : policy;
    this.rowName = frames ? (row) => `frame ${row}` : () => "";
    this.steps = steps.filter((step) => step.kind !== "tick");
    this.hasBits = steps.some((step) => step.hand !== null || step.frames.some((frame) => frame && !frame.referenced));
  }

  static reference({ kind, page }) {
    return { read: page, write: `${page}*` }[kind] ?? `${kind} ${page}`;
  }

  frameCell(step, row) {
    const frame = step.frames[row];
    const styles = `${step.fault && frame?.page === step.page ? "loaded" : ""}.${step.hand === row ? "pointed" : ""}`;
    if (!frame) return make(`td.${styles}`);
    return make(`td.${styles}`, {}, `${frame.page}${frame.dirty ? "*" : ""}`, this.hasBits ? make("sub", {}, Number(frame.referenced)) : "");
  }

  // The references to come are shown, but not what they will do.
  table(position) {
    const first = clamp(position - Lane.MOST_COLUMNS + 5, 0, Math.max(0, this.steps.length - Lane.MOST_COLUMNS));
    const columns = range(first, Math.min(first + Lane.MOST_COLUMNS, this.steps.length));
    const row = (name, cellOf, isHeading = false) => make("tr", {}, make("th", {}, name), ...columns.map((at) => {
      const cell = at <= position || isHeading ? cellOf(this.steps[at]) : make("td");
      cell.classList.toggle("active", at === position);
      return cell;
    }));
    return make("table", {},
      row("page", (step) => make("th", {}, Lane.reference(step)), true),
      ...this.steps[0].frames.map((_, at) => row(this.rowName(at), (step) => this.frameCell(step, at))),
      row("fault", (step) => make("td.loaded", {}, step.fault ? "F" : "")));
  }

  draw(position) {
    const faults = this.steps.slice(0, position + 1).filter((step) => step.fault).length;
    return make("section.lane", {}, this.table(position), make("div", {},
      make("h2", {}, `${this.title}: `, make("span.loaded", {}, counted(faults, "fault"))),
      make("p", {}, this.steps[position].explanation)));
  }
}

const lanes = data.results.map((result) => new Lane(result));
const stepper = new Stepper(
  lanes[0].steps.length,
  (at) => lanes.some((lane) => lane.steps[at].fault),
  (at) => byId("lanes").replaceChildren(...lanes.map((lane) => lane.draw(at))),
);
const LEGEND = "Each column shows memory after its reference. A small 0 or 1 is a reference bit, a blue edge is the " +
  "clock hand, and * is a write or a dirty page.";
byId("conventions").append(make("p", {}, [LEGEND, ...data.conventions].join(" ")));
setUpTheme(() => {});
setUpKeys(() => stepper.keys);
stepper.go(0);
