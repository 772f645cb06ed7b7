// A resident page faults only where it would on Linux.
#include <sys/resource.h>
#include <sys/utsname.h>

#include "kernel/kernel.hpp"
#include "kernel/mechanisms/common/working_sets.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

// Before 5.19, Linux itself took a fault for each write after mprotect.
bool host_can_judge_faults() {
  utsname host{};
  rlimit lockable{};
  REQUIRE((uname(&host) == 0 && getrlimit(RLIMIT_MEMLOCK, &lockable) == 0));
  if (strverscmp(host.release, "5.19") >= 0 && lockable.rlim_cur >= 8 << 20) return true;
  skip("counting faults needs Linux 5.19, and 8 MiB of lockable memory");
  return false;
}

}  // namespace

TEST_CASE("changing a range costs its resident pages no fault") {
  const Arguments command{guest("kernel/resident")};
  if (host_can_judge_faults()) {
    const RunResult judged = native(command);
    REQUIRE_MESSAGE(judged.status == 0, judged.out);
  }
  for (const std::string flags : {"", "--huge-pages on", "--page-table inverted --tlb 16", "--policy lru",
                                  "--load-control on --replacement local"}) {
    CAPTURE(flags);
    const Outcome outcome = emulated("--audit " + flags, command);
    CHECK_MESSAGE(outcome.status == 0, (outcome.out + outcome.err));
  }
}

TEST_CASE("entries keep the bits that the kernel has to set by hand") {
  for (const char* name : {"mprotect_keeps_pages_mapped", "mremap_takes_the_entries_along"}) {
    const Outcome outcome = emulated("--audit --hardware-bits off", {guest("kernel/resident"), name});
    CHECK_MESSAGE(outcome.status == 0, (outcome.out + outcome.err));
  }
}

TEST_CASE("a huge page is split only by a change to part of it or to its alignment") {
  const auto splits = [](const char* name) {
    const Outcome outcome = emulated("--audit --huge-pages on", {guest("kernel/resident"), name});
    REQUIRE(outcome.status == 0);
    REQUIRE(outcome["huge_pages.made"] > 0);
    return outcome.figures.contains("huge_pages.split");
  };
  CHECK_FALSE(splits("mprotect_keeps_pages_mapped"));
  CHECK_FALSE(splits("pages_stay_resident_referenced_and_dirty"));
  CHECK(splits("mprotect_of_one_page_spares_its_neighbours"));
  CHECK(splits("mremap_takes_the_entries_along"));
}

TEST_CASE("a working set follows its pages when they move") {
  Config config;
  config.control.window = 100;
  Kernel kernel(config);
  auto& sets = kernel.vm.require<WorkingSets>();
  const auto space = AddressSpace::create(kernel.vm);
  const Vpn from = space->layout.user.first;
  space->map({.range = {from, from + 20}});
  paging::note_use(sets.of(*space), from + 1, 10);
  paging::note_use(sets.of(*space), from + 2, 50);
  paging::note_use(sets.of(*space), from + 5, 50);
  space->move_pages({from, from + 4}, from + 10);
  paging::expire(sets.of(*space), 120);
  CHECK((sets.of(*space).pages() == std::vector{from + 5, from + 12}));
}

TEST_CASE("random memory calls take as many anonymous faults as on Linux") {
  if (!host_can_judge_faults()) return;
  for (const u64 seed : fuzz_seeds(8)) {
    CAPTURE(seed);
    const Arguments command{guest("kernel/differential"), std::to_string(seed), "400", "faults"};
    const RunResult expected = native(command);
    REQUIRE(expected.status == 0);
    check_same(emulated(seed % 2 == 0 ? "--audit" : "--audit --page-table inverted", command), expected);
  }
}

}  // namespace faultline::testing
