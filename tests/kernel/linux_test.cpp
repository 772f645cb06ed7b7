// The system calls, with the host's Linux as the judge.
#include "tests/support/fuzz.hpp"
#include "tests/support/isas.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// Runs a guest of guests/check.h natively, then with room, while swapping, while thrashing, and watched. The
// host's Linux cannot run a foreign one, but has passed the same source.
void check_cases(const std::string& name, Isa isa) {
  const Arguments command{guest("kernel/" + name, isa)};
  const RunResult expected = isa == kHostIsa ? native(command) : RunResult{};
  REQUIRE_MESSAGE(expected.status == 0, expected.out);
  Arguments machines{"", "--frames 48", "--frames 8 --tlb 16 --disk nvme",
                     "--frames 40 --policy lru --tlb 4"};
  if (isa != kHostIsa && !thorough()) machines = {machines[0], machines[2]};
  for (const std::string& flags : machines) {
    CAPTURE(flags);
    const Outcome outcome = emulated("--audit --timeout 100 --quantum 200us " + flags, command);
    if (isa == kHostIsa) check_same(outcome, expected);
    CHECK_MESSAGE(outcome.status == 0, outcome.out, outcome.err);
    CHECK(outcome.out.ends_with(": status 0\n"));
  }
}

// A small machine with a policy and two optional mechanisms. The lists' lengths have no common factor.
std::string random_machine(u64 seed) {
  const Arguments policies =
      words("fifo clock esc random lru aging two-handed cleaning-clock wsclock arc mglru");
  const Arguments paging{"--pageout off",
                         "--replacement local --allocation equal",
                         "--replacement local --allocation pff --pff-grow 2000",
                         "--trim 25% --window 3000",
                         "--load-control on --window 20000 --swap-turn 5ms",
                         "--modified-list 8 --write-cluster 4",
                         "--prepage 4",
                         "--scanner on"};
  const Arguments hardware{"--asids off",         "--page-table inverted", "--compress 30", "--numa-nodes 2",
                           "--kernel-memory 16M", "--hardware-bits off",   "--quantum 20us"};
  return "--tlb 32 --tick 5000 --frames " + std::to_string(20 + seed * 14 % 40) + " --policy " +
         policies[seed % policies.size()] + " " + paging[seed % paging.size()] + " " +
         hardware[seed % hardware.size()];
}

void check_stressor(const std::string& name, const std::string& amount, long least_swapped = 1) {
  CAPTURE(name);
  const Outcome outcome = emulated("--memory 1M --timeout 200",
                                   words("stress-ng --verify --" + name + " 1 --" + name + "-ops " + amount));
  const std::string said = outcome.out + outcome.err;
  CAPTURE(said);
  REQUIRE(outcome.status == 0);
  CHECK(contains(said, "] successful run completed"));
  for (const std::string& line : split(said, '\n')) {
    if (line.ends_with("] failed: 0") || line.ends_with("] skipped: 0")) continue;  // Newer versions' totals.
    CHECK_FALSE(contains(line, "fail"));
    CHECK_FALSE(contains(line, "skip"));
  }
  CHECK(outcome["swap.writes"] >= least_swapped);
}

}  // namespace

TEST_CASE_ON_EACH_ISA("mappings behave as on Linux") { check_cases("mappings", isa); }
TEST_CASE_ON_EACH_ISA("advice and locks and shared memory behave as on Linux") { check_cases("advice", isa); }
TEST_CASE_ON_EACH_ISA("signals behave as on Linux") { check_cases("signals", isa); }
TEST_CASE_ON_EACH_ISA("timers behave as on Linux") { check_cases("timers", isa); }
TEST_CASE_ON_EACH_ISA("processes behave as on Linux") { check_cases("processes", isa); }
TEST_CASE_ON_EACH_ISA("threads behave as on Linux") { check_cases("threads", isa); }

TEST_CASE_ON_EACH_ISA("semaphores and futexes behave as on Linux") { check_cases("ipc", isa); }
TEST_CASE_ON_EACH_ISA("errors and exec behave as on Linux") { check_cases("errors", isa); }
TEST_CASE_ON_EACH_ISA("inspecting and paging for processes behave as on Linux") {
  check_cases("inspection", isa);
}
TEST_CASE_ON_EACH_ISA("flags and structures and signal frames are Linux's") {
  check_cases("architecture", isa);
}

TEST_CASE_ON_EACH_ISA("an exclusive load and store make progress in the fewest frames") {
  for (const std::string frames : {"1", "2", "3"}) {
    const Outcome outcome =
        emulated("--max-instructions 1M --tlb 1 --frames " + frames,
                 {guest("kernel/architecture", isa), "exclusive_loads_and_stores_make_progress"});
    CHECK_MESSAGE(outcome.status == 0, frames, " frames: ", outcome.out, outcome.err);
  }
}

TEST_CASE("a process with room for a core file leaves one that holds its memory") {
  const TempFolder folder;
  const Arguments command{"sh", "-c",
                          "(ulimit -c $0; a=need; a=${a}le; kill -ABRT $(sh -c 'echo $PPID')); exit 0"};
  const auto die_with_limit = [&](const std::string& limit) {
    Arguments whole = command;
    whole.push_back(limit);
    return emulated("--frames 64", whole, {.cwd = folder.path()}).err;
  };
  CHECK_FALSE(contains(die_with_limit("0"), "core dumped"));
  CHECK(folder.names().empty());
  CHECK(contains(die_with_limit("unlimited"), "core dumped"));
  CHECK(contains(read_file(folder / "core"), "needle"));
  if (host_program("readelf"))
    CHECK(contains(run({"readelf", "--notes", folder / "core"}).out, "NT_PRSTATUS"));
}

TEST_CASE("a build with AddressSanitizer ends normally, and finds a leak") {
  if (!host_program("gcc")) return;
  const TempFolder folder;
  folder.write("leak.c", "#include <stdlib.h>\nint main(int n) { while (--n) malloc(1000); }");
  if (run({"gcc", "-w", "-fsanitize=address", "leak.c"}, {.cwd = folder.path()}).status != 0)
    return skip("gcc has no AddressSanitizer");
  const RunOptions options{.env = {"ASAN_OPTIONS=symbolize=0"}};
  const Outcome clean = emulated("", {folder / "a.out"}, options);
  CHECK(clean.status == 0);
  CHECK(clean.err == "");
  CHECK(contains(emulated("", {folder / "a.out", "1", "2", "3"}, options).err, "detected memory leaks"));
}

TEST_CASE_ON_EACH_ISA("random memory calls give Linux's results in any memory") {
  for (const u64 seed : fuzz_seeds(isa == kHostIsa ? 8 : 3)) {
    Arguments command{guest("kernel/differential"), std::to_string(seed), "400"};
    const RunResult expected = native(command);
    REQUIRE(expected.status == 0);
    command[0] = guest("kernel/differential", isa);
    for (const std::string& flags : {std::string(), random_machine(seed)}) {
      CAPTURE(seed);
      CAPTURE(flags);
      check_same(emulated("--audit " + flags, command), expected);
    }
    if (seed % 16 == 1) check_same(emulated("--frames 1", command), expected);
  }
}

TEST_CASE("memtester finds no fault in memory that is mostly swap") {
  if (!file_exists("/usr/sbin/memtester")) return skip("memtester is not installed");
  // The mask leaves out the slowest patterns.
  const RunOptions options{.env = {thorough() ? "MEMTESTER_TEST_MASK" : "MEMTESTER_TEST_MASK=0xff"}};
  const Outcome outcome = emulated("--memory 64K", {"/usr/sbin/memtester", "640K", "1"}, options);
  REQUIRE(outcome.status == 0);
  CHECK(contains(outcome.out, "(655360 bytes)"));
  CHECK(contains(outcome.out, "Done."));
  CHECK(outcome["swap.reads"] > 2000);
}

TEST_CASE("stress-ng's main memory stressors verify") {
  if (!host_program("stress-ng")) return;
  check_stressor("vm", "400 --vm-bytes 8M", 2048);
  // With some seeds, newer versions touch no page of the mapping, on Linux too.
  check_stressor("mmap", "1 --mmap-bytes 8M --seed 314159265358979", 2048);
  check_stressor("mremap", "1 --mremap-bytes 8M", 1500);
  check_stressor("fork", "20");
  check_stressor("vfork", "20");
  check_stressor("sigsegv", "200");
}

TEST_CASE("a parent sees a child continue that is at once stopped again") {
  if (host_program("stress-ng")) check_stressor("wait", "20", 0);
}

TEST_CASE("stress-ng's other memory stressors verify") {
  if (!host_program("stress-ng")) return;
  check_stressor("memfd", "1 --memfd-bytes 2M --memfd-fds 8");
  check_stressor("shm-sysv", "2 --shm-sysv-bytes 1M");
  check_stressor("mlock", "20");
  check_stressor("brk", "2000");
  if (!thorough()) return;
  for (const char* name : {"stack", "madvise", "mmapfork", "mmapmany", "mmapfixed", "mmapaddr", "pagemove"})
    check_stressor(name, "4");
  for (const char* name : {"mincore", "mprotect", "malloc", "fault", "bigheap", "munmap", "pthread"})
    check_stressor(name, "500");
  check_stressor("msync", "50 --msync-bytes 4M");
  check_stressor("shm", "4 --shm-bytes 4M");
}

}  // namespace faultline::testing
