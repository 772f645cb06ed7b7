// Stored traces of tests/samples/traces-v2/program.c, whose source gives these figures.
#include "tests/report/traced_run.hpp"

namespace faultline::testing {
namespace {

// Checks what the three have in common.
json report_of_sample(const std::string& name) {
  const RunResult result =
      run_faultline({"report", source_path("tests/samples/traces-v2/" + name), "--json"});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  json report = json::parse(result.out);
  CHECK(row_named(report["scripts"], "first")["faults"] == 7);
  CHECK(row_named(report["scripts"], "first")["source"] == "script.js:12");
  CHECK(row_named(report["scripts"], "second")["faults"] == 5);
  CHECK(row_named(report["allocations"], "grow_table")["faults"] == 7 + 5);
  CHECK(row_named(report["refused_accesses"], "touch")["count"] == 1);
  return report;
}

}  // namespace

TEST_CASE("traces of version 2 keep their allocations and phases and generated code") {
  for (const auto& [name, page_size] : {std::pair("x86-64.trace", 4096), {"aarch64-16K.trace", 16384}}) {
    const json report = report_of_sample(name);
    CHECK(report["run"]["page_size"] == page_size);
    CHECK(row_named(report["functions"], "touch")["faults"] == 30 + 1);
    CHECK(row_named(report["allocations"], "make_table")["allocated_bytes"] == 31 * 65536);
    CHECK(row_named(report["allocations"], "grow_table")["allocated_bytes"] == 61 * 65536);
    CHECK(row_named(report["phases"], "load")["faults"] == 30 + 1);  // malloc() writes a header.
  }
}

TEST_CASE("a trace of version 2 that starts late counts only its own part") {
  const json report = report_of_sample("riscv64-late.trace");  // It was made with --from run_scripts.
  CHECK(row_named(report["functions"], "touch")["faults"] == 1);
  CHECK(row_named(report["allocations"], "grow_table")["allocated_bytes"] == 0);
  CHECK(report["phases"].size() == 1);
  CHECK(report["phases"][0]["name"] == "query");
}

}  // namespace faultline::testing
