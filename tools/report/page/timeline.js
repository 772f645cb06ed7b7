// Strips below the map, on its time axis: fault rate, free frames, swap and the daemon.

class Timeline {
  static NARROWEST_BAR = 3;
  static FAULTS_IN_BAR = 24; // With fewer, a steady rate would look jagged.

  // A rate is counted in each bin. A level is what a bin saw.
  constructor() {
    const { faults, free_frames, swap_slots, swap_reads, swap_writes, daemon_freed } = data.timeline;
    const perSecond = (noun) => (rate) => `${formatShort(rate)} ${noun}/s`;
    const strips = [
      { title: "Fault rate", isRate: true, format: perSecond("faults"), layers: data.kinds.map((kind, at) => [kind, faults[at]]) },
      { title: "Free frames", format: formatCount, layers: [["faint", free_frames]] },
      { title: "Swap in use", format: formatPages, layers: [["faint", swap_slots]] },
      { title: "Swap", keys: ["in", "out"], isRate: true, format: perSecond("pages"), layers: [["swap", swap_reads], ["faint", swap_writes]] },
      { title: "Freed by the daemon", isRate: true, format: perSecond("frames"), layers: [["faint", daemon_freed]] },
    ];
    byId("phases").hidden = data.phases.length === 0;
    this.strips = strips.filter(({ layers }) => layers.some(([, bins]) => bins.some(Boolean)));
    for (const strip of this.strips) {
      strip.canvas = make("canvas.strip", { role: "img", ariaLabel: `${strip.title} over time` });
      byId("time-axis").before(strip.canvas);
    }
  }

  draw(start, end, faults) {
    if (data.phases.length) Timeline.drawPhases(start, end);
    const rateBars = Math.max(faults / Timeline.FAULTS_IN_BAR, 50);
    const origin = data.timeline.start_ns;
    for (const strip of this.strips) this.drawStrip(strip, start - origin, end - origin, strip.isRate ? rateBars : Infinity);
    const plot = new Plot(byId("time-axis"));
    plot.label("Virtual time", plot.em);
    for (const time of roundTicks(start, end, plot.width / (8 * plot.em))) {
      plot.tick(time ? formatTime(time, 12) : "0", plot.left + ((time - start) / (end - start)) * plot.width, 0);
    }
  }

  // A band above the map, with each phase's name and figures if they fit.
  static drawPhases(start, end) {
    const plot = new Plot(byId("phases"), { top: 0.1, bottom: 0.1 });
    const xOf = (time) => plot.left + clamp((time - start) / (end - start), 0, 1) * plot.width;
    plot.label("Phase", plot.top + plot.height / 2, "ink");
    data.phase_spans.forEach((span, index) => {
      const [left, width] = [xOf(span.start), xOf(span.end) - xOf(span.start)];
      plot.box(left, plot.top, width, plot.height, index % 2 ? "active" : "rule");
      if (width < 2 * plot.em) return;
      const { name, times, faults, working_set_pages: pages } = data.phases[span.phase];
      const figures = times > 1 ? "" : `: ${counted(faults, "fault")}${pages ? `, ${formatPages(pages)}` : ""}`;
      plot.text(name + figures, left + 0.3 * plot.em, plot.top + plot.height / 2, "left", "ink", width - 0.6 * plot.em);
    });
  }

  // Groups the bins in view into bars, each with a height for each layer.
  bars({ layers, isRate }, start, end, count) {
    const { bin_ns: binTime, free_frames: { length: bins } } = data.timeline;
    const perBar = Math.ceil((end - start) / binTime / count);
    const barTime = perBar * binTime;
    return range(Math.floor(start / barTime), Math.min(Math.ceil(end / barTime), Math.ceil(bins / perBar))).map((bar) => ({
      from: Math.max(bar * barTime, start),
      to: Math.min((bar + 1) * barTime, end),
      heights: layers.map(([, values]) => {
        const group = values.slice(bar * perBar, (bar + 1) * perBar);
        return isRate ? (sum(group) / group.length) * (1e9 / binTime) : largest(group);
      }),
    }));
  }

  drawStrip(strip, start, end, mostBars) {
    const plot = new Plot(strip.canvas, { top: 0.4, bottom: 0.1 });
    const bars = this.bars(strip, start, end, Math.min(mostBars, plot.width / Timeline.NARROWEST_BAR));
    const peak = largest(bars.map(({ heights }) => sum(heights)));
    const xOf = (time) => Math.round(plot.left + ((time - start) / (end - start)) * plot.width);
    strip.layers.forEach(([colour], layer) => {
      plot.pen.fillStyle = themeColour(colour);
      for (const { from, to, heights } of bars.filter((bar) => bar.heights[layer] > 0)) {
        const [below, height] = [sum(heights.slice(0, layer)), heights[layer]].map((value) => (value / peak) * plot.height);
        plot.pen.fillRect(xOf(from), plot.bottom - below - height, Math.max(xOf(to) - xOf(from), 1), height);
      }
    });
    plot.box(plot.left, plot.bottom, plot.width, 1, "rule");
    this.drawTitle(plot, strip, plot.top + 0.6 * plot.em);
    plot.label(`peak ${strip.format(peak)}`, plot.top + 1.7 * plot.em);
  }

  // The title, and after it each layer's key in that layer's colour.
  drawTitle(plot, { title, keys = [], layers }, y) {
    let right = plot.left - 0.5 * plot.em;
    for (const [text, colour] of [[title, "ink"], ...keys.map((key, at) => [` ■ ${key}`, layers[at][0]])].reverse()) {
      plot.text(text, right, y, "right", colour);
      right -= plot.pen.measureText(text).width;
    }
  }
}
