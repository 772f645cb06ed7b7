// Drives the page of `patterns scan`, in 40 frames of 64 KiB.

drive(() => {
  expect("the machine", textOf("#machine-summary"), /^2\.5 MiB of memory \(40 frames\)/);
  expect("the finding", textOf("#findings"), /^scan \(patterns\.c:\d+\) scans 4(\.\d+)? MiB of the memory allocated in scan/);
  expect("coloured by kind", pixelsIn("#fault-map", "zero_fill") > 15, true);
  press("c");
  expect("the sites' legend", textOf("#site-legend button"), /^patterns\.c:\d+$/);
  expect("the first site's colour", pixelsIn("#fault-map", "site0") > 15, true);
  expect("faults of no site are grey", pixelsIn("#fault-map", "soft_bit") > 15, true);
  click("#site-legend button");
  expect("only the site has colour", `${textOf("#highlight")} ${pixelsIn("#fault-map", "soft_bit")}`, "✕ scan 0");
  press("2");
  expect("the table", textOf("#table tr:nth-child(2)"), /^scan\s+patterns\.c:\d+\s.*\s4 MiB\s+4 MiB\s+65\s+16 B$/s);
  press("3");
  expect("three figures", textOf("#needs"), /MiB\nis the least that runs with no swap\n.*MiB\nruns within 10% of full speed\n.*MiB\nis where thrashing/);
});
