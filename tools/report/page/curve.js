// How much memory the program needs: the miss curve, with this run marked, and the working set.

class MemoryView {
  constructor() {
    this.keys = {};
    this.curve = data.miss_curve;
    const { no_swap_bytes: noSwap, thrashing_bytes: thrashing } = data.memory ?? {};
    showFigures("needs", [
      noSwap && [formatBytes(noSwap), "is the least that runs with no swap"],
      fullSpeedFigure(),
      thrashing && [formatBytes(thrashing), "is where thrashing begins"],
      [formatPages(data.run.frames), "is what this run had"],
    ]);
    byId("no-curve").hidden = Boolean(this.curve);
    byId("has-curve").hidden = !this.curve;
    if (!this.curve) return;
    const { sampled, points } = this.curve;
    const { window_instructions: window, peak_pages: peak, mean_pages: mean, windows } = data.working_set;
    byId("curve-note").textContent = sampled
      ? `From a sample of the references, which says nothing below ${counted(points[0].frames, "frame")}. ` +
        "Record with --miss-curve exact for the whole curve."
      : "From every reference.";
    byId("working-set").hidden = windows.length < 2;
    byId("working-set-note").textContent = windows.length < 2
      ? `${formatPages(peak)} in the whole run, which is one window of ${formatShort(window)} instructions`
      : `pages used in each ${formatShort(window)} instructions: ${formatPages(mean)} on average, ${formatPages(peak)} at most`;
    byId("miss-curve").onpointermove = (event) => showTooltip(event, this.describe(event.offsetX));
    byId("miss-curve").onpointerleave = (event) => showTooltip(event);
  }

  describe(x) {
    const away = (point) => Math.abs(this.xOf(point.frames) - x);
    const { frames, faults } = this.curve.points.reduce((best, point) => (away(point) < away(best) ? point : best));
    return [`${formatPages(frames)} (${counted(frames, "frame")}): ${counted(faults, "fault")}`];
  }

  draw() {
    if (!this.curve) return;
    this.drawCurve();
    this.drawWorkingSet();
  }

  // The axis of faults: logarithmic if they span several powers of ten, and else from zero.
  static faultAxis(counts) {
    const [least, most] = [Math.max(Math.min(...counts), 1), Math.max(...counts, 1)];
    if (most < 30 * least) return { ticks: roundTicks(0, 1.1 * most, 6), share: (faults) => faults / (1.1 * most) };
    const [low, high] = [Math.floor(Math.log10(least)), Math.log10(2 * most)];
    return {
      ticks: range(low, Math.floor(high) + 1).map((power) => 10 ** power),
      share: (faults) => (Math.log10(Math.max(faults, 1)) - low) / (high - low),
    };
  }

  drawCurve() {
    const plot = new Plot(byId("miss-curve"), { left: 5, right: 1, top: 1, bottom: 1.8 });
    const { points } = this.curve;
    const enough = (data.memory?.full_speed_bytes ?? 0) / data.run.page_size;
    const run = { frames: Math.max(data.run.frames, 1), faults: data.totals.frame_fills };
    const left = Math.floor(Math.log2(points[0].frames));
    const right = Math.floor(Math.log2(Math.max(points.at(-1).frames, run.frames, enough))) + 1;
    const axis = MemoryView.faultAxis([...points, run].map(({ faults }) => faults));
    const xOf = (this.xOf = (frames) => plot.left + ((Math.log2(frames) - left) / (right - left)) * plot.width);
    const yOf = (faults) => plot.bottom - axis.share(faults) * plot.height;

    for (const faults of axis.ticks) {
      plot.box(plot.left, yOf(faults), plot.width, 1, "rule");
      plot.label(formatShort(faults), yOf(faults));
    }
    const stride = Math.ceil(((right - left) * 5 * plot.em) / plot.width);
    for (let power = left; power <= right; power += stride) plot.tick(formatPages(2 ** power), xOf(2 ** power));
    const beyond = { ...points.at(-1), frames: 2 ** right };
    plot.line([...points, beyond].map(({ frames, faults }) => [xOf(frames), yOf(faults)]), "accent", 3);
    if (enough) {
      plot.line([[xOf(enough), plot.top], [xOf(enough), plot.bottom]], "faint", 1.5, [6, 5]);
      this.annotate(plot, `near full speed in ${formatPages(enough)}`, xOf(enough), plot.bottom - plot.em);
    }
    plot.dot(xOf(run.frames), yOf(run.faults), "swap");
    const caption = `this run (${data.run.policy}): ${counted(run.faults, "page")} brought in`;
    this.annotate(plot, caption, xOf(run.frames), Math.max(yOf(run.faults) - 1.1 * plot.em, 0.5 * plot.em));
  }

  // Text beside a point, on paper of its own so that no line crosses it.
  annotate(plot, text, x, y) {
    const { width } = plot.pen.measureText(text);
    const left = x + width + plot.em < plot.right ? x + 0.5 * plot.em : x - 0.5 * plot.em - width;
    plot.box(left, y - 0.55 * plot.em, width, 1.1 * plot.em, "paper");
    plot.text(text, left, y, "left", "ink");
  }

  drawWorkingSet() {
    const plot = new Plot(byId("working-set"), { left: 5, right: 1, top: 0.6, bottom: 1.8 });
    const { windows, peak_pages: peak } = data.working_set;
    const end = Math.max(windows.at(-1)?.instructions ?? 0, 1);
    const xOf = (instructions) => Math.round(plot.left + (instructions / end) * plot.width);
    windows.forEach(({ instructions, pages }, at) => {
      const [from, height] = [xOf(windows[at - 1]?.instructions ?? 0), (pages / Math.max(peak, 1)) * plot.height];
      plot.box(from, plot.bottom - height, Math.max(xOf(instructions) - from, 1), height, "faint");
    });
    plot.label(formatPages(peak), plot.top);
    plot.label("0", plot.bottom);
    for (const at of roundTicks(0, end, 8)) plot.tick(at ? formatShort(at) : "0 instructions", xOf(at));
  }
}

function fullSpeedFigure() {
  const { full_speed_bytes: bytes, full_speed_may_be_less: mayBeLess } = data.memory ?? {};
  return bytes && [formatBytes(bytes) + (mayBeLess ? " or less" : ""), "runs within 10% of full speed"];
}
