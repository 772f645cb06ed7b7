// What every page needs. Text from a trace reaches the page only as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);
const range = (first, end) => Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index);

// Makes an element from "tag.class.class", its properties and its children.
function make(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  element.append(...children);
  return element;
}

const formatCount = (number) => Math.round(number).toLocaleString("en-US");
const counted = (number, noun) => `${formatCount(number)} ${noun}${number === 1 ? "" : "s"}`;
const formatShare = (part, whole) => `${(whole ? (100 * part) / whole : 0).toFixed(1)}%`;

function withUnit(value, base, units, digits = 3) {
  let unit = 0;
  for (; value >= base && unit < units.length - 1; unit++) value /= base;
  return Number(value.toPrecision(value >= 1000 ? Math.max(digits, 4) : digits)) + units[unit];
}
const formatTime = (nanoseconds, digits) => withUnit(nanoseconds, 1000, [" ns", " µs", " ms", " s"], digits);
const formatBytes = (bytes) => withUnit(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);
const formatPages = (pages) => formatBytes(pages * data.run.page_size);
const formatShort = (number) => withUnit(number, 1000, ["", "k", "M", "G"]);

// Starts in the reader's own theme. `redraw` is called when that changes.
function setUpTheme(redraw) {
  const root = document.documentElement.dataset;
  root.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  byId("theme").onclick = () => {
    root.theme = root.theme === "dark" ? "light" : "dark";
    redraw();
  };
}

// `bindings()` gives the action for each key. Keys that a focused control uses are left to it.
function setUpKeys(bindings) {
  addEventListener("keydown", (event) => {
    const action = { t: () => byId("theme").click(), ...bindings() }[event.key];
    const control = event.target.tagName;
    const taken = control === "SELECT" || (control === "BUTTON" && event.key === " ");
    if (!action || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}

// The buttons, slider and keys that move through `count` steps, of which `isFault` picks out some.
class Stepper {
  static PLAY_INTERVAL = 900;

  constructor(count, isFault, show) {
    Object.assign(this, { last: Math.max(0, count - 1), show, position: 0, timer: null });
    const button = (id, label, key, onclick) => make("button", { id, onclick, title: `Key: ${key}` }, label);
    this.keys = {
      ArrowLeft: () => this.go(this.position - 1),
      ArrowRight: () => this.go(this.position + 1),
      PageUp: () => this.seek(-1, isFault),
      PageDown: () => this.seek(1, isFault),
      Home: () => this.go(0),
      End: () => this.go(this.last),
      " ": () => this.togglePlay(),
    };
    this.slider = make("input.grow", { type: "range", max: this.last, value: 0, ariaLabel: "Step" });
    this.slider.oninput = () => this.go(Number(this.slider.value));
    byId("controls").prepend(
      button("previous-fault", "« Fault", "Page Up", this.keys.PageUp),
      button("back", "← Back", "←", this.keys.ArrowLeft),
      button("play", "Play", "Space", this.keys[" "]),
      button("forward", "Next →", "→", this.keys.ArrowRight),
      button("next-fault", "Fault »", "Page Down", this.keys.PageDown),
      this.slider,
      make("span.faint", { id: "position" }),
    );
  }

  go(position) {
    this.slider.value = this.position = clamp(position, 0, this.last);
    byId("position").textContent = `Step ${formatCount(this.position + 1)} of ${formatCount(this.last + 1)}`;
    this.show(this.position);
  }

  // Goes to the nearest step in `direction` that is wanted, if there is one.
  seek(direction, wanted) {
    for (let at = this.position + direction; at >= 0 && at <= this.last; at += direction) {
      if (wanted(at)) return this.go(at);
    }
  }

  togglePlay() {
    const advance = () => (this.position < this.last ? this.go(this.position + 1) : this.togglePlay());
    this.timer = this.timer ? clearInterval(this.timer) : setInterval(advance, Stepper.PLAY_INTERVAL);
    byId("play").textContent = this.timer ? "Pause" : "Play";
  }
}
