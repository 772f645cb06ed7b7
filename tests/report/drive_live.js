// Drives the page of `fork_cow 4 4`, in 8 frames under the clock, with a TLB of 4 entries.

const view = report.views.steps;
const goTo = (wanted) => view.stepper.go(view.steps.findIndex(wanted));
// For each process, V, W, R and D.
const activeBits = () => textsOf("#entries tr.active td.bit").replaceAll("|", "");

function driveCopyOnWrite() {
  const isCopy = (step) => step.kind === "cow" && step.function === "stamp";
  goTo((step) => step.type === "trap" && isCopy(step));
  expect("side by side", textOf("#entry-heading"), /Parent 2\s+Child 3/);
  expect("read-only for both, and dirty for the parent who wrote it", activeBits(), "10111010");
  expect("one frame", textsOf("#entries tr.active td.shared"), /^(frame \d)\|\1$/);
  goTo((step) => step.type === "fault" && isCopy(step));
  expect("the child's copy is writable", activeBits(), /^10..1100$/);
  expect("and is not shared", textsOf("#entries tr.active td.shared"), "");
}

// The walk's last entry is valid just when the table above says so, and then has the same frame.
function checkWalk(step, at) {
  const rows = [...document.querySelectorAll("#walk-entries tr")].slice(2);
  const cell = (row, place) => row.children[1 + place].textContent;
  const frame = cell(rows.at(-1), data.table_format.frame_field);
  if (step.type === "fault") {
    expect(`step ${at} walks every level`, rows.length, data.table_format.levels.length);
    expect(`step ${at} walks to its frame`, Number(frame), step.frame);
    const parts = [...document.querySelectorAll("#walk-address tr:last-child td")].slice(1).map((part) => BigInt(part.textContent));
    const address = parts.reduce((all, part, place) => all + (part << BigInt(data.table_format.address[place].low)), 0n);
    expect(`step ${at} splits its address`, address, BigInt(step.exact_address));
  }
  if (step.type === "trap" && step.kind === "zero_fill") expect(`step ${at} walks to nothing`, rows.at(-1).lastChild.textContent, "= 0x0");
}

function driveSweep() {
  goTo((step) => step.type === "sweep");
  expect("the first sweep goes all the way round", textsOf("#frames .cleared"), Array(8).fill("R1→0").join("|"));
  expect("and back to its start", textOf("#frames .hand small"), "0");
  expect("which empties the TLB", textsOf("#tlb span"), "");
  press("ArrowLeft");
  expect("before it, the TLB is full", document.querySelectorAll("#tlb span").length, 4);
  expect("and every frame is referenced", textsOf("#frames .bits span:first-child"), Array(8).fill("R1").join("|"));
  press("ArrowRight", "ArrowRight");
  expect("after it, the hand is past the victim", textOf("#frames .hand small"), "1");
}

// The snapshots come from the machine and the rest from the trace, so each is a judge of the other.
function driveEveryStep() {
  const seen = view.steps.map((step, at) => {
    view.stepper.go(at);
    const entry = view.tables.entriesOf(step.pid, step).get(pageNumberOf(step.address));
    if (step.type === "fault") expect(`step ${at} maps its frame`, entry?.bits?.frame, step.frame);
    if (step.type === "evict") expect(`step ${at} unmaps its frame`, [...view.hardware.entries.values()].some(({ frame }) => frame === step.frame), false);
    if (step.type === "trap" && step.kind !== "minor" && step.kind !== "sole_owner") {
      expect(`step ${at} has cause to fault`, !entry?.bits || (step.access === "write" && !entry.bits.writable), true);
    }
    if (step.hasBits) checkWalk(step, at);
    return byId("machine").innerHTML;
  });
  expect("all of it has bits", view.steps.slice(view.steps.findIndex((step) => step.type === "fill")).every((step) => step.hasBits), true);
  expect("going back undoes it all", seen.findLastIndex((page, at) => (view.stepper.go(at), byId("machine").innerHTML !== page)), -1);
}

drive(() => {
  press("4");
  expect("start-up is skipped", textOf("#sentence"), /^stamp \(common\.h:\d+\) writes page/);
  driveCopyOnWrite();
  driveSweep();
  goTo((step) => step.type === "trap" && step.function === "stamp");
  expect("the first fault in a new region finds a table missing", document.querySelectorAll("#walk-entries tr").length < 2 + data.table_format.levels.length, true);
  driveEveryStep();
});
