// The stepping view's page tables: the running process's, and beside it that of its parent or child.

class PageTables {
  static MOST_ENTRIES = 18;

  constructor(machine, hardware, narrator) {
    Object.assign(this, { machine, hardware, narrator });
  }

  // The process of this step, and its parent or else its youngest child. A parent comes first.
  family(pid) {
    const { parents, tables } = this.machine;
    const isApart = (other) => tables.has(other) && tables.get(other) !== tables.get(pid);
    if (isApart(parents.get(pid))) return [parents.get(pid), pid];
    const children = [...parents.keys()].filter((child) => parents.get(child) === pid && isApart(child));
    return children.length ? [pid, largest(children)] : [pid];
  }

  // From page number to { page, place, frame, bits }. Only a valid entry has a frame, and bits if they are known.
  entriesOf(pid, step) {
    const entries = new Map();
    for (const [number, entry] of this.machine.tables.get(pid) ?? []) {
      const { present, place } = this.machine.locate(entry);
      const frame = present && !step.hasBits ? this.machine.page(entry.page).frame : undefined;
      entries.set(number, { page: entry.page, frame, place: present ? "unmapped" : place });
    }
    if (!step.hasBits || !this.machine.tables.has(pid)) return entries;
    for (const bits of this.hardware.entries.values()) {
      const page = this.machine.frames.get(bits.frame);
      if (bits.pid === pid && page !== undefined) entries.set(bits.number, { page, frame: bits.frame, bits });
    }
    return entries;
  }

  // Some faults have no snapshot from before they were served, so the entry is put back as it was.
  static beforeFault(entry, step) {
    if (step.kind === "minor") return { page: step.page, place: "unmapped" };
    if (step.kind === "zero_fill") return { page: step.page, place: "no entry" };
    if (step.kind === "sole_owner" && entry?.bits) return { ...entry, bits: { ...entry.bits, writable: 0 } };
    return entry ?? { page: step.page, place: "no entry" };
  }

  cells(entry, isShared) {
    if (!entry) return [make("td.first", { colSpan: 5 })];
    const isValid = entry.frame !== undefined;
    const bit = (value, style = "") => make(`td.bit.${style}.${value ? "set" : ""}`, {}, value ?? "");
    return [
      bit(Number(isValid), "first"), bit(entry.bits?.writable), bit(entry.bits?.referenced), bit(entry.bits?.dirty),
      make(`td.clip.place.${isValid ? "" : "faint"}.${isShared ? "shared" : ""}`, {}, isValid ? `frame ${entry.frame}` : entry.place),
    ];
  }

  showHeading(pids) {
    const bits = { V: "Valid", W: "Writable", R: "Referenced", D: "Dirty" };
    const role = (at) => (pids.length === 1 ? "Process" : ["Parent", "Child"][at]);
    byId("machine").classList.toggle("family", pids.length > 1);
    byId("columns").replaceChildren(make("col.page"), make("col"), ...pids.flatMap(() => [make("col.bit", { span: 4 }), make("col.place")]));
    byId("entry-heading").replaceChildren(
      make("tr", {}, make("th", { colSpan: 2 }), ...pids.map((pid, at) => make("th.first", { colSpan: 5 }, `${role(at)} ${pid}`))),
      make("tr", {}, make("th", {}, "Page"), make("th", {}, "Holds"), ...pids.flatMap(() => [
        ...Object.entries(bits).map(([letter, title]) => make(`th.bit.${letter === "V" ? "first" : ""}`, { title }, letter)),
        make("th", {}, "Where"),
      ])));
  }

  // `lastTouched` is the page to keep in view if this step has none. Gives the entries of the step's process.
  show(step, lastTouched) {
    const pids = this.family(step.pid);
    const tables = pids.map((pid) => this.entriesOf(pid, step));
    const own = tables[pids.indexOf(step.pid)];
    const touched = "address" in step ? pageNumberOf(step.address) : undefined;
    if (step.type === "trap") own.set(touched, PageTables.beforeFault(own.get(touched), step));
    const numbers = [...new Set(tables.flatMap((table) => [...table.keys()]))].sort((a, b) => b - a);
    const isActive = (number) => (touched === undefined ? "page" in step && tables.some((table) => table.get(number)?.page === step.page) : number === touched);
    const focus = numbers.some(isActive) ? numbers.findIndex(isActive) : numbers.indexOf(lastTouched);
    const shown = stretch(numbers, Math.max(focus, 0), PageTables.MOST_ENTRIES);
    this.showHeading(pids);
    byId("page-table-note").textContent = `${shown.length} of ${counted(numbers.length, "page")}`;
    byId("entries").replaceChildren(...shown.map((number) => {
      const entries = tables.map((table) => table.get(number));
      const isShared = entries[0]?.frame !== undefined && entries[0].frame === entries[1]?.frame;
      const holds = this.narrator.label(entries.find(Boolean).page).owner;
      return make(`tr.${isActive(number) ? "active" : ""}`, {},
        make("td.code", { title: `0x${number.toString(16)}` }, Narrator.shortNumber(number)),
        make("td.clip", { title: holds }, Narrator.brief(holds)),
        ...entries.flatMap((entry) => this.cells(entry, isShared)));
    }));
    return own;
  }
}

// The stretch of `size` items that holds the one at `index`.
function stretch(items, index, size) {
  const first = clamp(index - (index % size), 0, Math.max(0, items.length - size));
  return items.slice(first, first + size);
}
