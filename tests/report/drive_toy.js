// Drives the page of the default ToyRun, whose data is named with markup.

function pointAt(type, across, down) {
  const canvas = document.querySelector("#fault-map");
  const box = canvas.getBoundingClientRect();
  const { plot } = report.views.map;
  const place = { clientX: box.left + plot.left + across * plot.width, clientY: box.top + plot.top + down * plot.height };
  canvas.dispatchEvent(type === "wheel" ? new WheelEvent(type, { ...place, deltaY: -100 }) : new PointerEvent(type, { ...place, bubbles: true }));
}

function driveMap() {
  expect("headline", textOf("#figures"), /21\nfaults[^]*toy\.c:7\ncaused 95\.2%[^]*<\/script><img src=x>/);
  expect("at first", textOf("#in-view"), "21 faults in view.");
  expect("marks are drawn", pixelsIn("#fault-map", "swap") > 15, true);
  expect("the fault rate is drawn", pixelsIn(".strip", "swap") > 15, true);
  press("+");
  expect("zoomed in", textOf("#in-view"), "8 faults in view.");
  press("ArrowLeft", "ArrowLeft", "ArrowLeft");
  expect("moved to the start", textOf("#in-view"), "13 faults in view.");
  press("0");
  pointAt("wheel", 1, 0.5);
  expect("zoomed by the wheel", textOf("#in-view"), "13 faults in view.");
  click("#zoom-reset");
  pointAt("pointerdown", 0, 0.5);
  pointAt("pointerup", 0.05, 0.5);
  expect("zoomed by a drag", textOf("#in-view"), "6 faults in view.");
  press("0");
  click("#legend button:last-child");
  expect("swap faults hidden", `${textOf("#in-view")} ${pixelsIn("#fault-map", "swap")}`, "6 faults in view. 0");
  click("#legend button:last-child");
  pointAt("pointermove", 1, 0.5 / 6);
  expect("tooltip", textOf("#tooltip"), /zero fill fault at 1\.52 ms\npage 0x900000 of \[heap\]\nin peek/);
  pointAt("pointerdown", 1, 0.5 / 6);
  pointAt("pointerup", 1, 0.5 / 6);
  expect("a click steps to the fault", textOf("#sentence"), /^peek reads page 00000 \(\[heap\]\) and faults/);
}

function driveTables() {
  press("2");
  expect("lines come first", textOf("#table tr:nth-child(2)"), /toy\.c:7\s+grid\[page\]\[0\] = 1;\s+walk\s+20/);
  click("#table-functions");
  expect("by faults", textsOf("#table td:first-child"), "walk|peek");
  click("#table th button");
  expect("by name", textsOf("#table td:first-child"), "peek|walk");
  click("#table td button");
  expect("only peek has colour", `${textOf("#highlight")} ${pixelsIn("#fault-map", "swap")}`, "✕ peek 0");
  press("Escape", "3");
  expect("the figures", textOf("#needs"), "88 KiB\nis the least that runs with no swap\n12 KiB\nis what this run had");
  expect("one window needs no plot", textOf("#working-set-note"), /^24 KiB in the whole run/);
  expect("the run is marked", pixelsIn("#miss-curve", "swap") > 20, true);
}

function driveSteps() {
  const state = () => `${textsOf("#frames b")} / ${textsOf("#entries td:last-child")} / ${textsOf("#swap b")}`;
  press("4", "Home", "PageDown", "PageDown", "PageDown", "PageDown");
  const atTrap = document.querySelector("#machine").innerHTML;
  expect("the fourth fault", textOf("#sentence"), /^walk \(toy\.c:7\) writes page 405 .* it has no contents yet\.\ngrid\[page\]/);
  expect("memory is full", state(), "402|403|404 / no entry|frame 2|frame 1|frame 0 / ");
  press("ArrowRight");
  expect("the eviction", textOf("#sentence"), /evicts page 402 .* from frame 0, chosen because it came in first\./);
  expect("the hand", textOf("#frames .hand b"), "403");
  press("ArrowRight", "ArrowRight", "ArrowRight");
  expect("served", state(), "405|403|404 / frame 0|frame 2|frame 1|swap 0 / 402");
  expect("valid bits", textsOf("#entries td.first"), "1|1|1|0");
  expect("a trace has no other bits", textOf("#steps-note"), /make this page with faultline run --report/);
  press("End");
  expect("at the end", textsOf("#frames b"), "405|406|00000");
  press("Home", "PageDown", "PageDown", "PageDown", "PageDown", "PageDown", "PageUp");
  expect("going back undoes it all", document.querySelector("#machine").innerHTML, atTrap);
}

function driveMovedPage() {
  const faults = ["0x5000", "0x9000"].map((address) => ({ type: "fault", pid: 1, page: 1, frame: 0, address, data: "grid" }));
  const machine = new Machine();
  const narrator = new Narrator(faults, machine);
  expect("a page before its first fault", narrator.name(1), "page 5 (grid)");
  for (const fault of faults) machine.apply(fault);
  expect("after mremap", narrator.name(1), "page 9 (grid)");
}

drive(() => {
  driveMap();
  driveTables();
  driveSteps();
  driveMovedPage();
  const paper = () => getComputedStyle(document.body).backgroundColor;
  const before = paper();
  press("t");
  expect("the theme changes", paper() === before, false);
  expect("names stay text", document.images.length, 0);
});
