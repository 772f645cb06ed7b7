// Guests that make no sense may crash, but the machine and its trace stay sound.
#include "tests/support/fuzz.hpp"
#include "tests/support/isas.hpp"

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

void check_survival(Isa isa, const std::string& kind, int rounds) {
  const TempFolder root;
  const TempFolder outside;
  const std::string trace = outside / "trace";
  REQUIRE(run({"cp", guest("run/hostile", isa), root / "hostile"}).status == 0);
  const Arguments machines{
      "--frames 60",
      "--frames 6 --pageout off",
      isa == Isa::X86_64 ? "--frames 300 --policy lru --cpu x86-64-v3" : "--frames 300 --policy lru",
      "--frames 100 --stacks --allocations --trace " + trace,
      "--frames 200 --preset linux",
      "--frames 30 --page-size 16K"};
  for (const u64 seed : fuzz_seeds(isa == kHostIsa ? 3 : 1)) {
    CAPTURE(seed);
    const std::string& machine = machines[(seed + 2 * static_cast<u64>(isa)) % machines.size()];
    const bool is_tiny = machine.starts_with("--frames 6 ");  // There nearly every instruction is audited.
    const Outcome outcome =
        emulated("--audit --timeout 200 --swap 16M --read-only --root " + root.path() + " " + machine,
                 {"/hostile", kind, std::to_string(seed), std::to_string(is_tiny ? rounds / 5 : rounds)});
    check_same(outcome, {0, "survived\n"});
    if (contains(machine, trace) && outcome.status == 0) check_trace_tells_of(outcome, trace);
  }
  CHECK(root.names() == Arguments{"hostile"});
}

}  // namespace

TEST_CASE_ON_EACH_ISA("no system call harms the emulator") { check_survival(isa, "calls", 50); }
TEST_CASE_ON_EACH_ISA("no order of calls harms the emulator") { check_survival(isa, "objects", 10); }
TEST_CASE_ON_EACH_ISA("no instruction harms the emulator") { check_survival(isa, "code", 10); }

}  // namespace faultline::testing
