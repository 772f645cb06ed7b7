// The bits of the page tables and frames, the TLB and the clock's hand, from the snapshots of a live run
// (tools/run/snapshots.cpp). Each snapshot lists the rows that went and came since the one before.

class Hardware {
  static BITS = ["dirty", "referenced", "writable", "executable", "huge", "noAccess"]; // From the lowest up.
  static TREE = 3;

  static pack(row) {
    return sum(Hardware.BITS.map((name, place) => row[name] << place));
  }

  constructor(snapshots) {
    this.snapshots = snapshots;
    this.tables = [new Map(), new Map(), new Map(), new Map()]; // Each goes from "process number" to a row.
    [this.entries, this.tlb, this.frames] = this.tables;
    this.position = -1;
  }

  seek(position) {
    while (this.position < position) {
      const { removed, added } = this.snapshots[++this.position];
      this.replace(removed, added);
    }
    while (this.position > position) {
      const { removed, added } = this.snapshots[this.position--];
      this.replace(added, removed);
    }
  }

  replace(gone, come) {
    for (const [table, pid, number] of gone) this.tables[table].delete(`${pid} ${number}`);
    for (const [table, pid, number, frame, bits] of come) {
      const row = { pid, number, frame };
      for (const [place, name] of Hardware.BITS.entries()) row[name] = (bits >> place) & 1;
      this.tables[table].set(`${pid} ${number}`, row);
    }
  }

  // Whether a process's tree has the table at `level` that starts at page `first`. A fault's own snapshot is from
  // after it was served, so `beforeFault` leaves out the tables that came with that.
  hasTable(pid, level, first, beforeFault = false) {
    const { type, added } = this.snapshots[this.position];
    const isIt = ([table, owner, number]) => table === Hardware.TREE && owner === pid && number === first + level;
    return this.tables[Hardware.TREE].has(`${pid} ${first + level}`) && !(beforeFault && type === "fault" && added.some(isIt));
  }

  get hand() {
    return this.snapshots[this.position]?.hand;
  }

  // Copies the events, giving each that has a snapshot its number. An eviction also gets the snapshot from before
  // the policy searched for its victim, and the reference bits that the search cleared.
  withSnapshots(events) {
    const keyOf = ({ type, time_ns: time, page }) => `${type} ${time} ${page}`;
    const waiting = new Map();
    for (const [at, snapshot] of this.snapshots.entries()) {
      if (!waiting.has(keyOf(snapshot))) waiting.set(keyOf(snapshot), []);
      waiting.get(keyOf(snapshot)).push(at);
    }
    return events.map((event) => {
      const snapshot = waiting.get(keyOf(event))?.shift();
      const wasSought = event.type === "evict" && this.snapshots[snapshot - 1]?.type === "found";
      return { ...event, snapshot, ...(wasSought && { search: snapshot - 2, cleared: this.clearedAt(snapshot - 1) }) };
    });
  }

  // The frames whose reference bits a search cleared, in the order in which a hand meets them.
  clearedAt(found) {
    const referenced = (rows) => rows.filter(([table, , , , bits]) => table === 2 && bits & 2).map(([, , frame]) => frame);
    const still = new Set(referenced(this.snapshots[found].added));
    const frames = referenced(this.snapshots[found].removed).filter((frame) => !still.has(frame));
    const hand = this.snapshots[found - 1].hand ?? 0;
    return [...frames.filter((frame) => frame >= hand), ...frames.filter((frame) => frame < hand)];
  }
}
