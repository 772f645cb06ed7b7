#include "tests/report/traced_run.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

TEST_CASE_ON_EACH_ISA(
    "each marked phase has its own faults and working set, and natively the marker does nothing") {
  CHECK(native({guest("report/stages")}).status == 0);
  const TracedRun traced({"--miss-curve", "sampled"}, {guest("report/stages", isa)});
  const json& phases = traced.report["phases"];
  REQUIRE(phases.size() == 4);
  CHECK(phases[1]["name"] == "load");
  CHECK(phases[1]["kinds"]["zero_fill"] == 300);
  CHECK(phases[2]["times"] == 2);
  CHECK(phases[2]["faults"] == 0);
  CHECK(phases[2]["working_set_pages"] >= 40);
  CHECK(phases[2]["working_set_pages"] <= 50);
  CHECK_FALSE(contains(traced.printed("text"), "\033[2J"));
  for (const char* key : {"/instructions", "/virtual_time_ns", "/faults/total"}) {
    std::uint64_t sum = 0;
    for (const json& phase : phases)
      sum += traced.report_with({"--phase", phase["name"]})["totals"][json::json_pointer(key)]
                 .get<std::uint64_t>();
    CHECK(sum == traced.stats[json::json_pointer(key)]);
  }
  CHECK(contains(run_faultline({"report", traced.trace, "--phase", "laod"}).err, "did you mean 'load'"));
  const json child = traced.report_with({"--pid", traced.report["processes"][1]["pid"].dump()});
  CHECK(row_named(child["functions"], "touch")["kinds"]["zero_fill"] == 50);
}

TEST_CASE_ON_EACH_ISA("--from and --to bound the log, the trace, the recording and the summary alike") {
  const TempFolder folder;
  const RunResult result =
      run_faultline({"run", "--frames", "100", "--pageout", "off", "--from", "query", "--to", "guarded",
                     "--log-file", folder / "log", "--trace", folder / "trace", "--references",
                     folder / "refs", "--", guest("report/stages", isa)});
  REQUIRE(result.status == 0);
  const json report = json::parse(run_faultline({"report", folder / "trace", "--json"}).out);
  CHECK(report["functions"][0]["name"] == "touch");
  CHECK(report["functions"][0]["kinds"] == R"({"swap": 40})"_json);
  CHECK(report["totals"]["refaults"] >= 40);
  CHECK(report["totals"]["instructions"] < 1000);
  CHECK(report["memory"]["no_swap_bytes"] > 300 * 4096);
  CHECK(row_named(report["phases"], "query")["times"] == 2);
  const int faults = report["totals"]["faults"]["total"];
  CHECK(faults < 46);
  CHECK(contains(result.err, " " + std::to_string(faults) + ": "));
  CHECK(contains(result.err, " for " + report["totals"]["instructions"].dump() + " instructions"));
  CHECK(split(read_file(folder / "log"), '\n').size() < 100);
  const json replayed = json::parse(
      run_faultline({"replay", "--frames", "100", "--policy", "lru", "--json", folder / "refs"}).out);
  CHECK(replayed["results"][0]["faults"] >= 40);
  CHECK(replayed["results"][0]["faults"] < 50);
}

TEST_CASE("a function that is not there is an error, and one that is never called a warning") {
  const RunResult absent = run_faultline({"run", "--from", "lod", "--", guest("report/stages")});
  CHECK(absent.status == 125);
  CHECK(contains(absent.err, "--from 'lod': no program or library"));
  const RunResult uncalled = run_faultline({"run", "--to", "never_called", "--", guest("report/stages")});
  CHECK(uncalled.status == 0);
  CHECK(contains(uncalled.err, "the run ended before that call"));
}

}  // namespace faultline::testing
