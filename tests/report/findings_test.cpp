#include "tests/report/traced_run.hpp"

namespace faultline::testing {

TEST_CASE("each finding has a program that shows it, and a mended twin that has none") {
  const std::vector<std::pair<std::string, std::string>> evidence = {
      {"stride", "its faults are 4 KiB apart, and it comes back to each page for a place only 4 bytes away"},
      {"scan", " MiB of the memory allocated in scan (patterns.c:"},
      {"scatter", "The 32 KiB allocated in scatter (patterns.c:"},
      {"returned", "took 1,984 zero-fill faults"},
      {"fork", "so 800 KiB had to be copied"},
  };
  for (const auto& entry : evidence) {
    const std::string& kind = entry.first;
    CAPTURE(kind);
    const Arguments options{"--frames", "512", "--allocations"};
    const json findings = TracedRun(options, {guest("report/patterns"), kind}).report["findings"];
    REQUIRE_MESSAGE(findings.size() == 1, findings.dump());
    CHECK(findings[0]["kind"] == kind);
    CHECK_MESSAGE(contains(findings[0]["text"].get<std::string>(), entry.second), findings[0]["text"]);
    CHECK(TracedRun(options, {guest("report/patterns"), kind, "mended"}).report["findings"] == json::array());
  }
}

TEST_CASE("quicksort's scans from both ends are no strides, and its array is named after its maker") {
  const json report = TracedRun({"--frames", "64"}, {userland("sort"), "256"}).report;
  REQUIRE_FALSE(report["findings"].empty());
  for (const json& finding : report["findings"]) CHECK_MESSAGE(finding["kind"] == "scan", finding["text"]);
  CHECK(report["data"][0]["name"].get<std::string>().starts_with("anon fresh_pages (common.h:"));
}

TEST_CASE("the three figures for memory hold when the program runs there") {
  for (const Arguments& program :
       {Arguments{guest("report/patterns"), "scan"}, {userland("random"), "1500", "200000"}}) {
    CAPTURE(program[0]);
    const TracedRun ample({"--miss-curve", "sampled"}, program);
    const auto in = [&](const char* figure, double share, const std::string& flags = "") {
      const auto frames = static_cast<long>(share * ample.report["memory"].at(figure).get<double>() / 4096);
      return emulated(flags + "--frames " + std::to_string(frames), program);
    };
    const auto slowdown = [&](const Outcome& run) {
      return run["virtual_time_ns"] / ample.stats["virtual_time_ns"].get<double>();
    };
    CHECK(in("no_swap_bytes", 1, "--swap 0 ").status == 0);
    CHECK(in("no_swap_bytes", 0.97, "--swap 0 ").status == 137);
    CHECK(slowdown(in("full_speed_bytes", 1)) <= 1.1);
    CHECK(slowdown(in("full_speed_bytes", 0.9)) > 1.1);
    CHECK(slowdown(in("thrashing_bytes", 1.02)) < 2);
    CHECK(slowdown(in("thrashing_bytes", 0.93)) > 2);
  }
}

}  // namespace faultline::testing
