// The step-through view: page tables, TLB, frames, free pool, clock hand and swap, one event at a time.

class StepsView {
  static MOST_FRAMES = 32;
  static MOST_CELLS = 16;

  constructor() {
    const { before, events } = data.steps;
    this.hardware = new Hardware(data.snapshots);
    this.steps = causesFirst(this.hardware.withSnapshots(events));
    StepsView.carrySnapshots(this.steps);
    this.machine = new Machine();
    this.narrator = new Narrator([...before, ...events], this.machine);
    this.tables = new PageTables(this.machine, this.hardware, this.narrator);
    this.walk = new Walk(data.table_format, this.hardware);
    for (const event of before) this.machine.apply(event);
    this.applied = 0;
    this.stepper = new Stepper(this.steps.length, (at) => this.steps[at].type === "trap", (at) => this.show(at));
    this.stepper.position = this.endOfStartUp();
    this.keys = this.stepper.keys;
    this.addJumps();
    byId("steps-note").textContent = this.note();
  }

  // A step with no snapshot of its own shows the one before, as far as there are any.
  static carrySnapshots(steps) {
    const last = steps.findLastIndex((step) => step.snapshot !== undefined);
    const end = steps[last]?.type === "exit" && steps[last].snapshot === data.snapshots.length - 1 ? steps.length : last + 1;
    for (let at = 0, snapshot; at < end; at++) {
      snapshot = steps[at].snapshot ??= snapshot;
      steps[at].hasBits = snapshot !== undefined;
    }
  }

  // The first fault in the program's own code. The loader's and the C library's come before it.
  endOfStartUp() {
    if (data.steps.before.length) return 0;
    const program = this.steps.find((step) => step.type === "map" && step.file)?.name.split("/").at(-1);
    const isOwn = ({ name, module }) => module.split("/").at(-1) === program && !name.startsWith("_");
    const functions = new Set(data.functions.filter(isOwn).map(({ name }) => name));
    const inProgram = (step) => step.type === "trap" && functions.has(step.function);
    const withLine = this.steps.findIndex((step) => inProgram(step) && step.line);
    return withLine >= 0 ? withLine : Math.max(this.steps.findIndex(inProgram), 0);
  }

  note() {
    const { is_whole: isWhole, is_state_whole: isStateWhole } = data.steps;
    const [first, last] = [this.steps[0], this.steps.at(-1)].map((step) => formatTime(step?.time_ns ?? 0, 5));
    const withBits = this.steps.findLastIndex((step) => step.hasBits) + 1;
    return [
      "V is the valid bit, W writable, R referenced and D dirty. A frame in pink is shared by parent and child.",
      withBits === 0 && "A trace does not hold W, R, D, the TLB or the walk. To see them, make this page with faultline run --report.",
      withBits > 0 && withBits < this.steps.length && `W, R, D and the TLB were kept for the first ${counted(withBits, "step")}.`,
      !isWhole && `These steps cover ${first} to ${last} of the run. For another part: faultline report TRACE -o FILE --steps-from TIME.`,
      !isStateWhole && "Frames and swap slots that last changed long before the first step are shown empty.",
    ].filter(Boolean).join(" ");
  }

  // A menu that skips to the first eviction, or to a function's next fault.
  addJumps() {
    const faults = new Map();
    for (const step of this.steps) if (step.type === "trap") faults.set(step.function, (faults.get(step.function) ?? 0) + 1);
    const busiest = [...faults].sort((a, b) => b[1] - a[1]).slice(0, 12);
    const jumps = [
      ["the next eviction", (step) => step.type === "evict"],
      ["the hand's next sweep", (step) => step.type === "sweep"],
      ["the daemon's next pass", (step) => step.type === "daemon_wake"],
      ["the next fork", (step) => step.type === "fork"],
      ...busiest.map(([name]) => [`a fault in ${name.slice(0, 40)}`, (step) => step.type === "trap" && step.function === name]),
    ].filter(([, wanted]) => this.steps.some(wanted));
    const menu = byId("jump");
    menu.append(...jumps.map(([title]) => make("option", {}, title)));
    menu.onchange = () => {
      const wanted = jumps[menu.selectedIndex - 1][1];
      const next = this.steps.findIndex((step, at) => at > this.stepper.position && wanted(step));
      this.stepper.go(next < 0 ? this.steps.findIndex(wanted) : next);
      menu.selectedIndex = 0;
      menu.blur();
    };
  }

  // Goes to the fault that was served at `time`, if it is among the steps.
  goToFault(time) {
    const at = this.steps.findIndex((step) => step.served_ns === time);
    if (at >= 0) this.stepper.go(at);
    return at >= 0;
  }

  draw() {
    this.stepper.go(this.stepper.position);
  }

  show(position) {
    const step = this.steps[position];
    if (!step) return;
    for (; this.applied <= position; this.applied++) this.machine.apply(this.steps[this.applied]);
    for (; this.applied > position + 1; this.applied--) this.machine.undo();
    byId("position").append(`, at ${formatTime(step.time_ns, 5)}`);
    byId("sentence").replaceChildren(this.narrator.tell(step));
    const source = step.type === "trap" && data.lines.find((line) => line.name === step.line)?.text;
    if (source) byId("sentence").append(make("div.code.faint.clip", {}, source));
    byId("sentence").style.borderColor = step.type === "trap" ? `var(--${step.kind})` : "";
    if (step.hasBits) this.hardware.seek(step.snapshot);
    const entries = this.tables.show(step, pageNumberOf(this.latest("address")));
    this.walk.show(step, this.latest("exact_address"), entries);
    this.showTlb(step);
    this.showFrames(step, this.latest("frame"));
    this.showPool(step);
    this.showSwap(step, this.latest("slot") ?? 0);
  }

  // The value of a field at the last step that had one, so that a panel stays where the action was.
  latest(field) {
    return this.steps.findLast((step, at) => at < this.applied && field in step)?.[field];
  }

  cell(title, page, styles, ...more) {
    if (page === undefined) return make(`div.cell.empty.${styles}`, {}, make("small", {}, title));
    const { number, owner } = this.narrator.label(page);
    return make(`div.cell.${styles}`, { title: owner },
      make("small.clip", {}, title), make("b.code", {}, number), make("small.clip", {}, Narrator.brief(owner)), ...more);
  }

  showTlb(step) {
    byId("tlb-section").hidden = !step.hasBits;
    if (!step.hasBits) return;
    const entries = [...this.hardware.tlb.values()].sort((a, b) => a.pid - b.pid || b.number - a.number);
    const isActive = ({ pid, number }) => pid === step.pid && number === pageNumberOf(step.address);
    const isMixed = entries.some(({ pid }) => pid !== step.pid);
    const focus = entries.findIndex(entries.some(isActive) ? isActive : ({ pid }) => pid === step.pid);
    const shown = stretch(entries, Math.max(focus, 0), StepsView.MOST_CELLS);
    const part = shown.length < entries.length ? `${shown.length} of ` : "";
    byId("tlb-note").textContent = `${part}${counted(entries.length, "translation")}, as ${isMixed ? "process: " : ""}page → frame`;
    byId("tlb").replaceChildren(...shown.map((entry) => make(`span.code.${isActive(entry) ? "active" : ""}`, {},
      `${isMixed ? `${entry.pid}: ` : ""}${Narrator.shortNumber(entry.number)} → ${entry.frame}`)));
  }

  // A frame's bit is set if that of any entry that maps it is.
  bitsOf(frame, step) {
    const bits = step.hasBits && !this.machine.pool.has(frame) && this.hardware.frames.get(`0 ${frame}`);
    if (!bits) return [];
    const wasCleared = step.type === "sweep" && step.cleared.includes(frame);
    const bit = (name, value) => make(`span.${value ? "set" : ""}`, {}, `${name}${value}`);
    return [make("small.bits.code", {}, wasCleared ? make("span.cleared", {}, "R1→0") : bit("R", bits.referenced), " ", bit("D", bits.dirty))];
  }

  sharedFrames(step) {
    const [parent, child = new Map()] = this.tables.family(step.pid).map((pid) => this.tables.entriesOf(pid, step));
    return new Set([...child].filter(([number, { frame }]) => frame === parent.get(number)?.frame).map(([, { frame }]) => frame));
  }

  showFrames(step, focus = 0) {
    const { frames, pool, state } = this.machine;
    const first = focus - (focus % StepsView.MOST_FRAMES);
    const end = Math.min(first + StepsView.MOST_FRAMES, Math.max(data.run.frames, focus + 1));
    const part = end - first < data.run.frames ? `${first} to ${end - 1} of ` : "";
    const hand = !step.hasBits ? state.get("hand") : step.type === "sweep" && this.hardware.hand !== undefined ? step.frame : this.hardware.hand;
    const shared = this.sharedFrames(step);
    byId("frames-note").textContent = `${part}${formatCount(data.run.frames)}${hand === undefined ? "" : `; the clock hand is at ${hand}`}`;
    byId("frames").replaceChildren(...range(first, end).map((frame) => this.cell(String(frame), frames.get(frame), [
      step.type !== "trap" && frame === step.frame && "active", pool.has(frame) && "pooled", frame === hand && "hand",
      step.type === "sweep" && step.cleared.includes(frame) && "swept", shared.has(frame) && "shared",
    ].filter(Boolean).join("."), ...this.bitsOf(frame, step))));
  }

  showPool(step) {
    const { frames, pool, state } = this.machine;
    const queue = [...pool.keys()].sort((a, b) => pool.get(a) - pool.get(b));
    const empty = data.steps.is_state_whole ? `${counted(data.run.frames - frames.size, "empty frame")}, and ` : "";
    byId("pool-section").hidden = !data.run.pageout;
    byId("pool-note").textContent =
      `${empty}${counted(queue.length, "evicted page")}, oldest first; the daemon is ${state.has("daemon") ? "running" : "asleep"}`;
    byId("pool").replaceChildren(...stretch(queue, Math.max(queue.indexOf(step.frame), 0), StepsView.MOST_CELLS / 2)
      .map((frame) => this.cell(`frame ${frame}`, frames.get(frame), `pooled.${frames.get(frame) === step.page ? "active" : ""}`)));
  }

  showSwap(step, lastWritten) {
    const { slots } = this.machine;
    const used = [...slots.keys()].sort((a, b) => a - b);
    const focus = Math.max(used.indexOf(this.machine.page(step.page).slot ?? lastWritten), 0);
    byId("swap-note").textContent = `${counted(used.length, "slot")} written`;
    byId("swap").replaceChildren(...stretch(used, focus, StepsView.MOST_CELLS)
      .map((slot) => this.cell(`slot ${slot}`, slots.get(slot), slots.get(slot) === step.page ? "active" : "")));
  }
}
