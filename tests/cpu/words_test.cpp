// AArch64's and RISC-V's instructions, with qemu-user as the judge.
#include <fmt/core.h>

#include "tests/cpu/words.hpp"
#include "tests/support/fuzz.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

constexpr int kMostDifferences = 5;  // That are shown, of each class.

// The command of the processor that is nearest to ours. It is empty if that, or the guests, are missing.
Arguments judge_of(Isa isa) {
  if (!has_word_guests(isa)) return {};
  const auto qemu = host_program(fmt::format("qemu-{}", name_of(isa)));
  if (!qemu) return {};
  if (isa == Isa::AArch64) return {*qemu, "-cpu", "cortex-a72"};
  // Only later versions have a bare processor to add to. sifive-u54 would do in all, but has a draft's fmin.
  const bool has_bare = contains(run({*qemu, "-cpu", "help"}).out, "rv64i");
  return {*qemu, "-cpu",
          has_bare ? "rv64i,m=on,a=on,f=on,d=on,c=on,zicsr=on,zifencei=on,zicntr=on"
                   : "rv64,h=off,zba=off,zbb=off,zbc=off,zbs=off"};
}

RunResult judged(Arguments judge, const Arguments& command) {
  judge.insert(judge.end(), command.begin(), command.end());
  return run(judge);
}

std::vector<std::string> cases_of(const RunResult& result, u64 count) {
  REQUIRE_MESSAGE(result.status == 0, result.err);
  std::vector<std::string> lines = split(trim(result.out), '\n');
  REQUIRE(lines.size() == count + 1);
  REQUIRE(lines.back() == "done");
  lines.pop_back();
  return lines;
}

bool agree(Isa isa, const std::string& our_line, const std::string& their_line) {
  if (our_line == their_line) return true;
  const WordCase ours(our_line);
  WordCase expected(their_line);
  apply_excuses(isa, expected, ours);
  return ours.words == expected.words && ours.results == expected.results;
}

// Runs `count` cases of each class for each seed.
void check_words(Isa isa, u64 count, const std::string& flags = "", Arguments classes = {}) {
  const Arguments judge = judge_of(isa);
  if (judge.empty()) return;
  const std::string guest = word_guest(isa, "words");
  if (classes.empty()) classes = words(judged(judge, {guest}).out);
  REQUIRE(classes.size() >= 3);
  for (const std::string& name : classes) {
    int differences = 0;
    for (const u64 seed : fuzz_seeds()) {
      const Arguments command{guest, name, std::to_string(seed * count), std::to_string(count)};
      const std::vector<std::string> theirs = cases_of(judged(judge, command), count);
      const std::vector<std::string> ours = cases_of(emulated(flags, command), count);
      for (u64 i = 0; i < count && differences < kMostDifferences; ++i) {
        if (agree(isa, ours[i], theirs[i])) continue;
        ++differences;
        FAIL_CHECK(fmt::format("\nours:   {}\nqemu's: {}\nTo see its inputs, run: {} {} {} 1 inputs", ours[i],
                               theirs[i], guest, name, seed * count + i));
      }
    }
  }
}

void check_swapping(Isa isa) {
  check_words(isa, 60, "--frames 4 --tlb 2 --policy lru", {"memory", "atomic", "branch"});
}

// qemu is no judge of these guests: it misses a change through a file, and its exclusive stores only compare
// values.
void check_own_cases(Isa isa, const std::string& name, const Arguments& machines) {
  if (!has_word_guests(isa)) return;
  for (const std::string& flags : machines) {
    const Outcome outcome = emulated("--audit --timeout 100 " + flags, {word_guest(isa, name)});
    CHECK_MESSAGE(outcome.status == 0, flags, "\n", outcome.out, outcome.err);
    CHECK(contains(outcome.out, "status 0"));
  }
}

void check_rewriting(Isa isa) {
  check_own_cases(isa, "rewriting", {"", "--frames 12 --tlb 4", "--frames 40 --policy lru"});
}
void check_exclusives(Isa isa) {
  check_own_cases(isa, "exclusives", {"--quantum 1us", "--frames 1 --tlb 1"});
}

// The noise may overwrite the program or make a system call, so the guest may end in any way. The statistics
// show that faultline did not.
void check_noise(Isa isa) {
  if (!has_word_guests(isa)) return;
  u64 finished = 0;
  const std::vector<u64> seeds = fuzz_seeds(2);
  for (const u64 seed : seeds) {
    CAPTURE(seed);
    const Outcome outcome = emulated(
        seed % 2 == 0 ? "--max-instructions 500M" : "--max-instructions 500M --frames 16 --policy lru",
        {word_guest(isa, "words"), "noise", std::to_string(seed << 20), "1000"});
    REQUIRE_MESSAGE(!outcome.stats.empty(), outcome.err);
    CHECK(outcome["exit_code"] == outcome.status);
    finished += outcome.out == "done\n" ? 1 : 0;
  }
  CHECK(finished > seeds.size() / 2);
}

}  // namespace

TEST_CASE("AArch64's instructions agree with qemu's") { check_words(Isa::AArch64, 2000); }
TEST_CASE("RISC-V's instructions agree with qemu's") { check_words(Isa::RiscV64, 2000); }
TEST_CASE("AArch64's instructions agree with qemu's while their pages are being swapped") {
  check_swapping(Isa::AArch64);
}
TEST_CASE("RISC-V's instructions agree with qemu's while their pages are being swapped") {
  check_swapping(Isa::RiscV64);
}
TEST_CASE("AArch64 code that is rewritten runs as changed") { check_rewriting(Isa::AArch64); }
TEST_CASE("RISC-V code that is rewritten runs as changed") { check_rewriting(Isa::RiscV64); }
TEST_CASE("AArch64's exclusive stores make progress, and fail when they must") {
  check_exclusives(Isa::AArch64);
}
TEST_CASE("RISC-V's conditional stores make progress, and fail when they must") {
  check_exclusives(Isa::RiscV64);
}
TEST_CASE("noise run as AArch64 code cannot crash the emulator") { check_noise(Isa::AArch64); }
TEST_CASE("noise run as RISC-V code cannot crash the emulator") { check_noise(Isa::RiscV64); }

}  // namespace faultline::testing
