#include "tests/report/traced_run.hpp"
#include "tests/support/fuzz.hpp"

namespace faultline::testing {

TEST_CASE("code at a reused address has the name that it had when it ran, and its callers") {
  const TracedRun run({"--stacks"}, {guest("report/jit"), "early"});
  CHECK(run.warnings == "");
  CHECK(run.report["functions"][0]["name"] == "first");
  CHECK(run.report["functions"][0]["faults"] == 300);
  CHECK(run.report["lines"][0]["name"] == "my script.js:12");
  CHECK(run.report["scripts"][1]["name"] == "</script>second");
  CHECK(run.report["scripts"][1]["faults"] == 150);
  CHECK(contains(run.printed("folded"), ";main;run_script;first 300\n"));
}

TEST_CASE("a map that is written at exit names the code too, and with none the report asks for one") {
  CHECK(
      TracedRun({}, {guest("report/jit"), "late"}).faults_in("functions", "name", "void Main.late(int[])") ==
      450);
  const TracedRun run({}, {guest("report/jit"), "none"});
  CHECK(run.faults_in("functions", "name", "[generated code]") == 450);
  CHECK(run.report["findings"][0]["kind"] == "nameless_code");
}

TEST_CASE("a damaged or huge map costs a warning") {
  const TracedRun damaged({}, {guest("report/jit"), "damaged"});
  CHECK(contains(damaged.warnings, ".map has 3 lines not of the form"));
  CHECK(damaged.faults_in("functions", "name", "first") == 300);
  const TracedRun huge({}, {guest("report/jit"), "huge"});
  CHECK(contains(huge.warnings, ".map is not read"));
  CHECK(huge.faults_in("functions", "name", "[generated code]") == 450);
}

TEST_CASE("a map of random and damaged lines names the code as a naive search of it does") {
  for (const u64 seed : fuzz_seeds(6)) {
    CAPTURE(seed);
    const TempFolder folder;
    const TracedRun run({}, {guest("report/renaming"), std::to_string(seed)}, {.cwd = folder.path()});
    Figures reported;
    for (const json& row : run.report["scripts"]) reported[row["name"]] += row["faults"].get<long>();
    CHECK(reported == figures_of(read_file(folder / "expected.json")));
    CHECK(reported.size() > 3);
  }
}

TEST_CASE("node's top function is the planted one") {
  if (!thorough() || !host_program("node")) return;
  const std::string script = source_path("tests/report/programs/planted.js");
  const TempFolder folder;
  CHECK(TracedRun({}, {"node", "--perf-basic-prof", script}, {.cwd = folder.path()})
            .report["functions"][0]["name"] == "culprit");
  CHECK(contains(TracedRun({}, {"node", script}).printed("json"), "run node with --perf-basic-prof"));
}

TEST_CASE("so is Java's") {
  if (!thorough() || !host_program("javac")) return;
  const TempFolder folder;
  REQUIRE(run({"javac", "-d", folder.path(), source_path("tests/report/programs/Planted.java")}).status == 0);
  const TracedRun traced({"--memory", "48M"}, {"java", "-Xmx200m", "-XX:+UnlockDiagnosticVMOptions",
                                               "-XX:+DumpPerfMapAtExit", "-cp", folder.path(), "Planted"});
  CHECK(traced.report["functions"][0]["name"] == "void Planted.culprit(long[])");
}

TEST_CASE("Go has whole stacks") {
  if (!thorough() || !host_program("go")) return;
  const TempFolder folder;
  REQUIRE(run({"go", "build", "-o", folder / "planted", source_path("tests/report/programs/planted.go")})
              .status == 0);
  CHECK(contains(TracedRun({"--stacks"}, {folder / "planted"}).printed("folded"),
                 ";runtime.main;main.main;main.prepare;main.culprit 409"));
}

}  // namespace faultline::testing
