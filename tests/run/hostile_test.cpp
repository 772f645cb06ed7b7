// Guests that make no sense may crash, but the machine and its trace stay sound.
#include "tests/support/fuzz.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

void check_trace_tells_of(const Outcome& outcome, const std::string& trace) {
  const RunResult report = run_faultline({"report", trace, "--json"});
  REQUIRE_MESSAGE(report.status == 0, report.err);
  CHECK(figures_of(report.out).at("totals.faults.total") == outcome["faults.total"]);
  for (const Arguments& form :
       {Arguments{}, {"--format=jsonl"}, {"--format=pprof"}, {"-o", trace + ".html"}}) {
    Arguments command{"report", trace};
    command.insert(command.end(), form.begin(), form.end());
    const RunResult result = run_faultline(command);
    CHECK_MESSAGE(result.status == 0, result.err);
  }
}

void check_survival(const std::string& program, const std::string& kind, const std::string& rounds) {
  const TempFolder root;
  const TempFolder outside;
  const std::string trace = outside / "trace";
  REQUIRE(run({"cp", program, root / "hostile"}).status == 0);
  const Arguments machines{"--frames 60",
                           "--frames 6 --pageout off",
                           "--frames 300 --policy lru --cpu x86-64-v3",
                           "--frames 100 --stacks --allocations --trace " + trace,
                           "--frames 200 --preset linux",
                           "--frames 30 --page-size 16K"};
  for (const u64 seed : fuzz_seeds(3)) {
    CAPTURE(seed);
    const std::string& machine = machines[seed % machines.size()];
    const Outcome outcome =
        emulated("--audit --timeout 200 --swap 16M --read-only --root " + root.path() + " " + machine,
                 {"/hostile", kind, std::to_string(seed), rounds});
    check_same(outcome, {0, "survived\n"});
    if (contains(machine, trace) && outcome.status == 0) check_trace_tells_of(outcome, trace);
  }
  CHECK(root.names() == Arguments{"hostile"});
}

}  // namespace

TEST_CASE("no system call harms the emulator") { check_survival(guest("run/hostile"), "calls", "50"); }
TEST_CASE("no order of calls harms the emulator") { check_survival(guest("run/hostile"), "objects", "30"); }
TEST_CASE("no instruction harms the emulator") { check_survival(guest("run/hostile"), "code", "10"); }

}  // namespace faultline::testing
