// The kernel's state, rebuilt from its events. Every change is logged, so that it can be undone.

const pageNumberOf = (address) => Number(address) / data.run.page_size;

class Machine {
  constructor() {
    this.pages = new Map(); // Page to { frame, slot, evictions }.
    this.frames = new Map(); // Frame to page.
    this.pool = new Map(); // Frame to when its page joined the free pool.
    this.slots = new Map(); // Swap slot to page.
    this.tables = new Map(); // Process to virtual page number to { page, evictions when it was mapped }.
    this.parents = new Map(); // Process to the one that forked it.
    this.lastFaults = new Map(); // Page to the event.
    this.state = new Map(); // "hand" and "daemon".
    this.history = [];
  }

  apply(event) {
    this.history.push([]);
    Machine.EFFECTS[event.type]?.call(this, event);
  }

  undo() {
    for (const [map, key, value] of this.history.pop().reverse()) Machine.put(map, key, value);
  }

  static put(map, key, value) {
    if (value === undefined) map.delete(key);
    else map.set(key, value);
  }

  // With no value, removes the key.
  set(map, key, value) {
    this.history.at(-1).push([map, key, map.get(key)]);
    Machine.put(map, key, value);
  }

  page(id) {
    return this.pages.get(id) ?? { evictions: 0 };
  }

  change(id, changes) {
    this.set(this.pages, id, { ...this.page(id), ...changes });
  }

  tableOf(pid) {
    if (!this.tables.has(pid)) this.set(this.tables, pid, new Map());
    return this.tables.get(pid);
  }

  place({ page, frame }) {
    const tenant = this.frames.get(frame);
    if (tenant !== undefined) this.change(tenant, { frame: undefined });
    this.set(this.frames, frame, page);
    this.set(this.pool, frame);
    this.change(page, { frame });
  }

  unmap({ pid, start, end }) {
    const table = this.tableOf(pid);
    for (const number of [...table.keys()]) {
      if (number >= pageNumberOf(start) && number < pageNumberOf(end)) this.set(table, number);
    }
  }

  // Where the page of a page table's entry is.
  locate(entry) {
    const { frame, slot, evictions } = this.page(entry.page);
    if (frame === undefined) return { place: slot === undefined ? (isFilePage(entry.page) ? "its file" : "nowhere") : `swap ${slot}` };
    if (this.pool.has(frame)) return { place: "free pool" };
    return evictions === entry.evictions ? { present: true, place: `frame ${frame}` } : { place: "unmapped" };
  }

  static EFFECTS = {
    fill: Machine.prototype.place,
    rescue: Machine.prototype.place,
    map: Machine.prototype.unmap,
    unmap: Machine.prototype.unmap,
    trap(event) {
      this.set(this.lastFaults, event.page, event);
    },
    fault(event) {
      this.set(this.lastFaults, event.page, event);
      this.place(event);
      this.set(this.tableOf(event.pid), pageNumberOf(event.address), { page: event.page, evictions: this.page(event.page).evictions });
    },
    evict({ page, frame, hand }) {
      this.change(page, { evictions: this.page(page).evictions + 1 });
      this.set(this.pool, frame, this.history.length);
      this.set(this.state, "hand", hand);
    },
    write_back({ page, slot }) {
      if (slot === undefined) return;
      if (this.slots.has(slot)) this.change(this.slots.get(slot), { slot: undefined });
      this.set(this.slots, this.page(page).slot);
      this.set(this.slots, slot, page);
      this.change(page, { slot });
    },
    free({ page }) {
      const { frame, slot } = this.page(page);
      for (const [map, key] of [[this.frames, frame], [this.pool, frame], [this.slots, slot], [this.pages, page]]) this.set(map, key);
    },
    fork({ pid, kind, child }) {
      const table = this.tableOf(pid);
      if (kind !== "thread") this.set(this.parents, child, pid);
      // The child maps a file's pages only when it faults on them.
      if (kind === "fork") this.set(this.tables, child, new Map([...table].filter(([, { page }]) => !isFilePage(page))));
      if (kind === "vfork") this.set(this.tables, child, table);
    },
    exec({ pid }) {
      this.set(this.tables, pid);
    },
    exit({ pid }) {
      this.set(this.tables, pid);
    },
    daemon_wake() {
      this.set(this.state, "daemon", true);
    },
    daemon_sleep() {
      this.set(this.state, "daemon");
    },
  };
}

// A file's page is named by the file's number and its place there. An anonymous page's number is smaller.
const PAGES_IN_FILE = 2 ** 36;
const isFilePage = (page) => page >= PAGES_IN_FILE;
