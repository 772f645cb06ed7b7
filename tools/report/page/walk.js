// The stepping view's walk: an address in its fields, and each level's entry as the architecture's manual draws it.
// The formats come from tools/run/table_format.cpp, and only with the snapshots of a live run.

class Walk {
  constructor(format, hardware) {
    Object.assign(this, { format, hardware });
  }

  static valueOf({ high, low }, word) {
    return BigInt.asUintN(high - low + 1, word >> BigInt(low));
  }

  static headings(fields) {
    return [
      make("tr.faint", {}, make("td", {}, "bits"), ...fields.map(({ high, low }) => make("td", {}, high === low ? low : `${high}–${low}`))),
      make("tr", {}, make("td"), ...fields.map(({ name }) => make("th", {}, name))),
    ];
  }

  // The entries that the MMU reads, from the root down. All but the last point at tables.
  entriesFor(step, address, bits) {
    const { levels, pointer, flags, frame_shift: frameShift } = this.format;
    const entries = [];
    for (const [depth, { low }] of this.format.address.slice(0, levels.length - (bits?.huge ? 2 : 1)).entries()) {
      const first = pageNumberOf((address >> BigInt(low)) << BigInt(low));
      if (!this.hardware.hasTable(step.pid, levels.length - 2 - depth, first, step.type === "trap")) return [...entries, 0n];
      entries.push(BigInt(pointer));
    }
    const set = bits ? BigInt(flags[Hardware.pack(bits)]) : 0n;
    return [...entries, set && set | (BigInt(bits.frame) << BigInt(frameShift))];
  }

  row(name, entry, isPointer) {
    const cells = this.format.entry.map((field, at) => {
      const value = Walk.valueOf(field, entry);
      if (at === this.format.frame_field) return make("td", {}, isPointer ? "next" : `0x${value.toString(16)}`);
      return make(`td.${value ? "set" : "faint"}`, {}, value.toString(2).padStart(field.high - field.low + 1, "0"));
    });
    return make("tr", {}, make("th", {}, name), ...cells, make("td", {}, isPointer ? "" : `= 0x${entry.toString(16)}`));
  }

  // `address` is that of the last fault, and `entries` are those of this step's process.
  show(step, address, entries) {
    const isShown = this.format && step.hasBits && address !== undefined && this.hardware.hasTable(step.pid, this.format.levels.length - 1, 0);
    byId("walk-section").hidden = !isShown;
    if (!isShown) return;
    const word = BigInt(address);
    let bits = entries.get(Math.floor(pageNumberOf(address)))?.bits;
    if (bits?.huge) bits = this.hardware.entries.get(`${step.pid} ${bits.number - (bits.number % this.format.huge_pages)}`);
    byId("walk-note").textContent = `for ${address} in process ${step.pid}: ${this.format.title}`;
    byId("walk-address").replaceChildren(...Walk.headings(this.format.address), make("tr", {}, make("td"),
      ...this.format.address.map((field) => make("td", {}, field.low ? Walk.valueOf(field, word) : `0x${Walk.valueOf(field, word).toString(16)}`))));
    byId("walk-entries").replaceChildren(...Walk.headings(this.format.entry),
      ...this.entriesFor(step, word, bits).map((entry, at, all) => this.row(this.format.levels[at], entry, at < all.length - 1)));
  }
}
