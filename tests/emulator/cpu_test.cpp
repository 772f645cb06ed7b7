// What Unicorn gets wrong unless it is driven with care. The host's CPU is the judge.
#include <csignal>

#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

const std::string kWatched = " --tlb-policy lru";  // Makes the engine see every access.

}  // namespace

TEST_CASE("an instruction that faults leaves the same flags as one that does not") {
  const Arguments every_flag{guest("emulator/flags"), "all"};
  const Outcome undisturbed = emulated("", every_flag);
  REQUIRE(undisturbed.status == 0);
  const Outcome faulting = emulated("--frames 1", every_flag);
  CHECK(faulting["faults.swap"] > 119 * 5);
  check_same(faulting, undisturbed);
  check_same(emulated("--frames 1" + kWatched, every_flag), undisturbed);
  check_same(emulated("--frames 1", {guest("emulator/flags")}), native({guest("emulator/flags")}));
}

TEST_CASE("the instruction count is exact") {
  constexpr long kUpToTheChoice = 2 + 1000 * 4 + 1 + 10 * 3 + 3;
  for (const std::string& flags : Arguments{"", "--frames 1", "--quantum 1ns --tick 100", kWatched}) {
    CAPTURE(flags);
    CHECK(emulated(flags, {guest("emulator/counted")})["instructions"] == kUpToTheChoice + 3);
    const Outcome cut_short = emulated(flags, {guest("emulator/counted"), "fault"});
    CHECK(cut_short.status == 128 + SIGSEGV);
    CHECK(cut_short["instructions"] == kUpToTheChoice + 1);
  }
}

TEST_CASE("x87 and SSE state survives signals and exceptions and switches") {
  const RunResult expected = native({guest("emulator/floats")});
  REQUIRE_MESSAGE(expected.status == 0, expected.out);
  check_same(emulated("", {guest("emulator/floats")}), expected);
  check_same(emulated("--frames 2 --quantum 1ns", {guest("emulator/floats")}), expected);
}

TEST_CASE("a switch at every block changes no result") {
  const Arguments command{userland("thrash"), "8", "3", "5", "7"};
  const Outcome outcome = emulated("--quantum 1ns", command);
  check_same(outcome, native(command));
  CHECK(outcome["processes.switches"] > 1000);
}

TEST_CASE("accesses that cross pages are whole in any memory") {
  const Arguments command{guest("emulator/straddle")};
  const RunResult expected = native(command);
  for (const std::string& flags : Arguments{"--frames 1", "--frames 3 --tlb 1", "--frames 1" + kWatched}) {
    CAPTURE(flags);
    check_same(emulated("--audit " + flags, command), expected);
  }
}

TEST_CASE("TLB misses are those of the modelled TLB") {
  const auto misses_in_ten_passes = [](const std::string& flags, const std::string& pages) {
    return emulated(flags, {userland("scan"), pages, "20"})["tlb.misses"] -
           emulated(flags, {userland("scan"), pages, "10"})["tlb.misses"];
  };
  CHECK(misses_in_ten_passes("--tlb 256", "100") == 0);
  // Every data page misses on every pass, and now and then the code and the stack.
  const long misses = misses_in_ten_passes("--tlb 64", "100");
  CHECK(misses >= 1000);
  CHECK(misses <= 1060);
}

}  // namespace faultline::testing
