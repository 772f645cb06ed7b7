// Sortable tables of the code and data that faulted.

class TablesView {
  static ROWS_AT_FIRST = 50;

  // `onHighlight` is given a function, line or allocation site to show on the map.
  constructor(onHighlight) {
    for (const path of data.call_paths) path.from = path.callers.join(" ← ");
    this.keys = {};
    this.tables = TablesView.layouts(onHighlight).filter(([key]) => data[key]?.length).map(([key, title, possible]) => {
      const columns = possible.filter((column) => data[key].some((row) => row[column.key] !== "" && (!column.key || column.key in row)));
      const table = { columns, rows: [...data[key]], limit: TablesView.ROWS_AT_FIRST, descending: true };
      table.sorted = key === "phases" ? null : columns.find((column) => ["faults", "refaults", "count"].includes(column.key));
      table.button = make("button", { id: `table-${key}`, onclick: () => this.draw(table) }, title);
      return table;
    });
    // The first table that explains half of the faults.
    this.current = this.tables.find((table) => 2 * sum(table.rows.map((row) => row.faults)) >= data.totals.faults.total);
    byId("table-choice").append(...this.tables.map((table) => table.button));
    const kinds = data.kinds.filter((kind) => data.totals.faults[kind]);
    byId("kinds").append(...kinds.map((kind) => make("span", {}, swatch(kind), kindLabel(kind))));
    byId("more-rows").onclick = () => this.draw(Object.assign(this.current, { limit: Infinity }));
  }

  // Each table's key in the data, its title and its columns.
  static layouts(onHighlight) {
    const text = (title, key, style = "") => ({ title, key, style: `clip.${style}`, show: (row) => row[key] });
    const number = (title, key, format) => ({ title, key, style: "number", show: (row) => format(row[key]) });
    const link = (title, table) => ({
      ...text(title, "name"),
      show(row) {
        const onclick = () => onHighlight({ table, row: data[table].indexOf(row) });
        return make("button.clip", { onclick, title: `Show on the map: ${row.path ?? row.name}` }, row.name);
      },
    });
    const tally = [
      number("Faults", "faults", formatCount),
      { title: "Share", key: "faults", style: "number", show: (row) => formatShare(row.faults, data.totals.faults.total) },
      { title: "Kinds", style: "", show: TablesView.shareBar },
      number("Waited", "waited_ns", (time) => (time ? formatTime(time) : "")),
    ];
    const refaults = number("Refaults", "refaults", formatCount);
    return [
      ["allocations", "Allocation sites", [link("Allocated in", "allocations"), text("Line", "source"), tally[0], refaults, tally[3],
        number("Allocated", "allocated_bytes", formatBytes), number("At the peak", "peak_bytes", formatBytes),
        number("On pages", "peak_pages", formatCount), number("Untouched", "untouched_bytes", formatBytes)]],
      ["lines", "Source lines", [link("Line", "lines"), text("Code", "text", "code"), text("Function", "function"), ...tally]],
      ["functions", "Functions", [link("Function", "functions"), text("File", "module"), ...tally]],
      ["call_paths", "Call paths", [text("Function", "name"), text("Called from", "from", "wide"), ...tally]],
      ["scripts", "Script functions", [text("On behalf of", "name"), text("File", "path"), ...tally]],
      ["data", "Data", [text("Data", "name"), text("Region", "region"), ...tally]],
      ["regions", "Regions", [text("Region", "name"), ...tally]],
      ["processes", "Processes", [text("Command", "name"), number("Process", "pid", String), ...tally]],
      ["phases", "Phases", [text("Phase", "name"), number("Times", "times", formatCount), number("Time", "virtual_time_ns", formatTime),
        number("Working set", "working_set_pages", formatPages), ...tally, refaults]],
      ["refused_accesses", "Refused accesses", [text("Function", "name"), text("Line", "source"), number("Handled", "count", formatCount)]],
      ["refaulted_pages", "Refaulted pages", [text("Address", "address", "code"), text("Data", "data"),
        number("Process", "pid", String), refaults]],
    ];
  }

  static shareBar(row) {
    const parts = Object.entries(row.kinds);
    const title = parts.map(([kind, faults]) => `${kindLabel(kind)} ${formatCount(faults)}`).join(", ");
    return make("div.share", { title, role: "img", ariaLabel: title }, ...parts.map(([kind, faults]) =>
      make("span", { style: `background: var(--${kind}); width: ${(100 * faults) / row.faults}%` })));
  }

  sort(table, column) {
    table.descending = table.sorted === column ? !table.descending : column.style === "number";
    table.sorted = column;
    const compare = (a, b) => (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
    table.rows.sort((a, b) => compare(a[column.key], b[column.key]) * (table.descending ? -1 : 1));
    this.draw();
    byId("table").querySelector("th[aria-sort] button").focus();
  }

  heading(table, column) {
    const ariaSort = table.sorted === column ? (table.descending ? "descending" : "ascending") : null;
    const label = column.key ? make("button", { onclick: () => this.sort(table, column) }, column.title) : column.title;
    return make(column.style === "number" ? "th.number" : "th", { ariaSort }, label);
  }

  draw(table = this.current ?? this.tables[0]) {
    if (!table) return;
    this.current = table;
    for (const other of this.tables) other.button.ariaCurrent = String(other === table);
    const cell = (row, { style, key, show }) => make(`td.${style}`, { title: row[key] ?? "" }, show(row));
    byId("table").replaceChildren(
      make("tr", {}, ...table.columns.map((column) => this.heading(table, column))),
      ...table.rows.slice(0, table.limit).map((row) => make("tr", {}, ...table.columns.map((column) => cell(row, column)))),
    );
    byId("more-rows").hidden = table.rows.length <= table.limit;
  }
}
