// The swap file, most of which is reached through a buffer.
#include "kernel/vm/swap.hpp"

#include <cstring>
#include <map>

#include "emulator/random.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {

TEST_CASE("a swap slot gives back what was last put in it by either way") {
  constexpr u32 kSlots =
      kSmallestPage.pages_for(SwapSpace::kMappedBytes) + 2003;  // It ends within a cluster.
  constexpr u32 kUsed = 2100;
  for (const u64 seed : fuzz_seeds(2)) {
    SwapSpace swap(kSlots, kSmallestPage);
    while (swap.allocate()) continue;
    Random random(seed);
    std::map<u32, u64> stamps;
    std::array<u8, kSmallestPage.bytes()> page{};
    u64 place = 0;
    for (u64 step = 1; step <= 20000; ++step) {
      // Runs in either direction, with jumps between them.
      place = (random.below(20) == 0 ? random.below(kUsed) : place + (step / 500 % 2 == 0 ? 1 : kUsed - 1)) %
              kUsed;
      const SwapSlot slot(kSlots - 1 - static_cast<u32>(place));
      const bool direct = random.below(30) == 0;
      const bool writes = !stamps.contains(slot.value) || random.below(3) == 0;
      if (writes) stamps[slot.value] = step;
      std::memcpy(page.data(), &stamps[slot.value], sizeof(u64));
      std::memcpy(&page[kSmallestPage.bytes() - sizeof(u64)], &stamps[slot.value], sizeof(u64));
      if (!writes) {
        REQUIRE(std::memcmp(direct ? swap.bytes(slot).data() : swap.read(slot).data(), page.data(),
                            kSmallestPage.bytes()) == 0);
      } else if (direct) {
        std::ranges::copy(page, swap.bytes(slot).begin());
      } else {
        swap.write(slot, page);
      }
    }
  }
}

#ifndef __SANITIZE_ADDRESS__  // It holds on to freed memory.
TEST_CASE("the host's resident memory does not follow the swap file") {
  if (!file_exists("/usr/bin/time")) return skip("GNU time is not installed");
  const auto peak_kibibytes = [](const std::string& pages) {
    const RunResult result = run({"/usr/bin/time", "--format=%M", faultline_path(), "run", "-q", "--frames",
                                  "256", "--", userland("scan"), pages, "1", "write"});
    REQUIRE_MESSAGE(result.status == 0, result.err);
    return std::stol(result.err);
  };
  // The second swaps 160 MB more.
  CHECK(peak_kibibytes("60000") - peak_kibibytes("20000") < 20'000);
}
#endif

}  // namespace faultline::testing
