// Drives replay's page for the textbook's string. Its fifth policy also gets timer ticks.

drive(() => {
  const column = (lane) => textsOf(`.lane:nth-child(${lane}) .active`);
  expect("the first step", column(1), "7|7|||F");
  press("ArrowRight", "ArrowRight", "ArrowRight");
  expect("the first replacement", column(1), "2|2|0|1|F");
  expect("its reason", textOf(".lane p"), /page 2 replaces page 7 in frame 0/);
  press("PageDown");
  expect("the policies part", [1, 2, 3].map(column).join(" "), "3|2|3|1|F 3|2|0|3|F 3|2|0|3|F");
  expect("the lanes keep in step", column(5), /^3\|/);
  press("End");
  expect("the published counts", textsOf(".lane h2 span"), /^15 faults\|12 faults\|9 faults\|14 faults\|/);
  press("ArrowLeft");
  expect("a step back", textOf(".lane h2"), "fifo, 3 frames: 14 faults");
});
