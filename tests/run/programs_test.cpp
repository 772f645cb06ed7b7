// Real programs must not notice how little memory they have.
#include "tests/run/workloads.hpp"

namespace faultline::testing {
namespace {

// With this, glibc chooses its AVX2 routines.
const std::string kV3 = "--cpu x86-64-v3";

void check_run(const Workload& workload, const RunResult& expected, const std::string& flags) {
  CAPTURE(flags);
  const Outcome outcome = workload.under("--audit " + flags);
  check_same(outcome, expected);
  CHECK((outcome["swap.reads"] > 0) == contains(flags, "--frames"));
}

// With ample memory and with an eleventh of what that used: under `usual`, or if thorough under each setting.
void check_workload(const Workload& workload, const Arguments& usual) {
  if (!workload.is_installed()) return;
  const RunResult expected = workload.natively();
  REQUIRE_FALSE(expected.out.empty());
  const Outcome ample = workload.under("--audit");
  check_same(ample, expected);
  const std::string little = " --frames " + std::to_string(ample["peak_frames"] / 11);
  for (const std::string& flags : usual) check_run(workload, expected, flags + little);
  if (!thorough()) return;
  for (const std::string& policy : words("fifo clock esc random")) {
    for (const std::string& rest : Arguments{"on", "off", "on" + little, "off" + little})
      check_run(workload, expected, ("--policy " + policy).append(" --pageout ").append(rest));
  }
}

}  // namespace

TEST_CASE("gzip gives its native output") {
  check_workload(gzip_workload(), {"", "--policy fifo --pageout off", kV3});
}
TEST_CASE("sort gives its native output") {
  check_workload(sort_workload(), {"--policy random", "--pageout off", kV3});
}
TEST_CASE("sqlite3 gives its native output") { check_workload(sqlite_workload(), {"--policy esc", kV3}); }
TEST_CASE("python3 gives its native output") { check_workload(python_workload(), {"", kV3}); }

TEST_CASE("a busybox pipeline gives its native output") {
  check_workload(pipeline_workload(), {"--policy fifo", "--policy esc --pageout off", kV3});
}

TEST_CASE("one frame is enough") {
  const Workload workload{{"sort"}, numbered_lines(20)};
  check_run(workload, workload.natively(), "--frames 1 --pageout off");
}

TEST_CASE("every policy runs processes that fork and swap") {
  const Workload workload{{userland("thrash"), "20", "3", "4", "5"}};
  const RunResult expected = workload.natively();
  for (const std::string& policy : live_policies()) {
    check_run(workload, expected, "--frames 24 --tick 5000 --policy " + policy);
    if (thorough()) check_run(workload, expected, "--frames 1 --pageout off --policy " + policy);
  }
}

TEST_CASE("equal runs give equal statistics") {
  for (const Workload& workload : {gzip_workload(), pipeline_workload()}) {
    if (!workload.is_installed()) return;
    const std::string flags = "--frames 40 --policy random --tlb 16 --tlb-policy random";
    const std::string first = workload.under(flags).stats;
    CHECK(workload.under(flags).stats == first);
    CHECK(workload.under(flags + " --seed 2").stats != first);
  }
}

TEST_CASE("the statistics keep every key of the first version") {
  const Outcome outcome = emulated("--frames 16", {userland("fork_cow")});
  const Figures frozen = figures_of(read_file(source_path("tests/samples/stats-v1.json")));
  for (const auto& figure : frozen) CHECK_MESSAGE(outcome.figures.contains(figure.first), figure.first);
  CHECK(outcome["schema"] == frozen.at("schema"));
  long faults = 0;
  for (const auto& [path, value] : outcome.figures) faults += path.starts_with("faults.") ? value : 0;
  CHECK(faults == 2 * outcome["faults.total"]);
}

TEST_CASE("the summary goes to standard error unless --quiet") {
  const RunResult result = run_faultline({"run", "--frames", "16", "--", userland("touch")});
  CHECK(result.out == "touch: done\n");
  for (const char* part : {"status 0", "16 frames", "zero-fill", "evictions", "swap", "daemon", "TLB",
                           "virtual time", "access time"})
    CHECK_MESSAGE(contains(result.err, part), part);
  CHECK(emulated("", {userland("touch")}).err.empty());
}

}  // namespace faultline::testing
