// Drawing on a canvas, in the page's colours and at the screen's resolution.

const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const kindLabel = (kind) => ({ cow: "copy on write" })[kind] ?? kind.replace("_", " ");
const swatch = (kind) => make("span.swatch", { style: `background: var(--${kind})` });

// Puts large figures side by side. Each is its text, its caption and perhaps a class, or is left out if false.
function showFigures(id, figures) {
  byId(id).append(...figures.filter(Boolean).map(([figure, caption, style = ""]) =>
    make(`div.${style}`, {}, make("b.clip", { title: figure }, figure), make("span.faint", {}, caption))));
}

// About `count` round numbers from `first` to `last`.
function roundTicks(first, last, count) {
  const rough = Math.max((last - first) / count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  return range(Math.ceil(first / step), Math.floor(last / step) + 1).map((index) => index * step);
}

// A cleared canvas with a plotting area inside margins, which are given in ems.
class Plot {
  constructor(canvas, { left = 12, right = 0.2, top = 0, bottom = 0 } = {}) {
    this.em = parseFloat(getComputedStyle(canvas).fontSize);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    this.left = Math.round(left * this.em);
    this.top = Math.round(top * this.em);
    this.width = Math.max(1, Math.floor(canvas.clientWidth - this.left - right * this.em));
    this.height = Math.max(1, Math.floor(canvas.clientHeight - this.top - bottom * this.em));
    this.right = this.left + this.width;
    this.bottom = this.top + this.height;
    this.pen = canvas.getContext("2d", { willReadFrequently: true });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = `${0.9 * this.em}px ${getComputedStyle(canvas).fontFamily}`;
    this.pen.textBaseline = "middle";
  }

  box(x, y, width, height, colour) {
    this.pen.fillStyle = themeColour(colour);
    this.pen.fillRect(x, y, width, height);
  }

  line(points, colour, lineWidth = 1, dashes = []) {
    Object.assign(this.pen, { strokeStyle: themeColour(colour), lineWidth, lineJoin: "round" });
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
    this.pen.stroke();
  }

  dot(x, y, colour) {
    this.pen.fillStyle = themeColour(colour);
    this.pen.beginPath();
    this.pen.arc(x, y, 0.4 * this.em, 0, 2 * Math.PI);
    this.pen.fill();
  }

  // Text that is wider than `room` loses its end.
  text(text, x, y, textAlign = "left", colour = "faint", room = Infinity) {
    text = text.slice(0, 200);
    while (text.length > 2 && this.pen.measureText(text).width > room) text = `${text.slice(0, -2)}…`;
    Object.assign(this.pen, { fillStyle: themeColour(colour), textAlign });
    this.pen.fillText(text, x, y);
  }

  // Text in the left margin.
  label(text, y, colour) {
    this.text(text, this.left - 0.5 * this.em, y, "right", colour, this.left - 0.5 * this.em);
  }

  // A mark and its text below the plotting area.
  tick(text, x, y = this.bottom) {
    this.box(x, y, 1, 0.3 * this.em, "faint");
    this.text(text, x, y + this.em, x > this.right - 2 * this.em ? "right" : "center");
  }
}

// Shows lines of text beside the pointer, or with none, hides them.
function showTooltip(event, lines = []) {
  const tooltip = byId("tooltip");
  tooltip.hidden = lines.length === 0;
  tooltip.replaceChildren(...lines.map((line) => make("div", {}, line)));
  if (tooltip.hidden) return;
  const beside = (at, size, limit) => `${Math.max(0, at + size + 32 > limit ? at - size - 16 : at + 16)}px`;
  tooltip.style.left = 0; // It is measured where it has most room.
  tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, innerHeight);
}
