// Programs for x86-64-v3. The instructions themselves are compared with the host's in tests/cpu.
#include "tests/support/machine.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

const std::string kV3 = "--cpu x86-64-v3";

bool host_has_v3() { return contains(native({guest("vector/declared")}).out, "glibc uses AVX2 1"); }

// The guest checks itself, and so does Linux where it can run it.
void check_guest(const std::string& name, const Arguments& settings) {
  if (host_has_v3()) CHECK(native({guest(name)}).status == 0);
  for (const std::string& flags : settings) {
    const Outcome outcome = emulated(flags, {guest(name)});
    CHECK_MESSAGE(outcome.status == 0, flags, ": ", outcome.out);
  }
}

std::string summary_of(Arguments arguments, const std::string& complaint) {
  arguments.insert(arguments.begin(), "run");
  arguments.insert(arguments.end(), {"--", "sh", "-c", "echo \"$0\" >&2", complaint});
  return run_faultline(arguments).err;
}

}  // namespace

TEST_CASE("--cpu decides what the processor declares") {
  CHECK(emulated("", {guest("vector/declared")}).out ==
        "level 2\nglibc uses AVX2 0\ncomponents 0\narea 0\nsignal stack 1360\n");
  CHECK(emulated(kV3, {guest("vector/declared")}).out ==
        "level 3\nglibc uses AVX2 1\ncomponents 7\narea 832\nsignal stack 1360\n");
  const std::string usual = emulated("", {"cat", "/proc/cpuinfo"}).out;
  const std::string newer = emulated(kV3, {"cat", "/proc/cpuinfo"}).out;
  for (const std::string flag :
       {" avx ", " avx2", " bmi1", " bmi2", " f16c", " fma", " abm", " movbe", " xsave"}) {
    CHECK_MESSAGE(contains(newer, flag), flag);
    CHECK_MESSAGE(!contains(usual, flag), flag);
  }
}

TEST_CASE("the upper halves survive signals and forks and switches") {
  check_guest("vector/wide_state", {"", kV3, kV3 + " --frames 3 --quantum 1ns"});
}

TEST_CASE("masks decide which pages are referenced") { check_guest("vector/masks", {"", "--policy lru"}); }

TEST_CASE("a long run of any instruction is translated") {
  check_guest("vector/long_runs", {"", "--policy lru"});
}

TEST_CASE("gathers and masked moves fault live as in replay") {
  const TempFolder folder;
  const Arguments command{guest("vector/masks"), "lanes_that_span_pages"};
  REQUIRE(emulated("--references " + (folder / "run.refs"), command, {.cwd = "/"}).status == 0);
  for (const std::string& policy : words("fifo lru")) {
    for (const std::string& frames : words("1 2 5")) {
      const Arguments settings{"--policy", policy, "--frames", frames};
      const Outcome live = emulated("--pageout off " + join(settings, " "), command, {.cwd = "/"});
      const RunResult replay =
          run_faultline({"replay", "--json", "--policy", policy, "--frames", frames, folder / "run.refs"});
      CHECK(live.status == 0);
      CHECK(live["frame_fills"] == figures_of(replay.out).at("results.0.faults"));
    }
  }
}

TEST_CASE("vectorised loops give their native results in any memory") {
  for (const std::string& level : words("v2 v3")) {
    if (level == "v3" && !host_has_v3()) return skip("the host's processor is not x86-64-v3");
    for (const std::string& kind : words("integers floats scalars strings")) {
      const Arguments command{build_path("tests/vector/loops_" + level), kind, "2"};
      check_same(emulated("--frames 4 --cpu x86-64-" + level, command), native(command));
    }
  }
}

TEST_CASE("the summary suggests the flag to a program that asks for more") {
  for (const std::string complaint :
       {"./a.out: CPU ISA level is lower than required", "Fatal glibc error: CPU does not support x86-64-v3",
        "not detected:\n avx, avx2, fma", "baseline optimizations: (X86_V3)", "AVX"}) {
    CHECK_MESSAGE(contains(summary_of({}, complaint), "try " + kV3), complaint);
  }
  CHECK_FALSE(contains(summary_of(words(kV3), "needs AVX2"), "try " + kV3));
  CHECK_FALSE(contains(summary_of({}, "needs AVX512F, or javx"), "try " + kV3));
}

}  // namespace faultline::testing
