// The parts that can be judged without a guest.
#include "kernel/mechanisms/allocation.hpp"
#include "kernel/mechanisms/common/working_set.hpp"
#include "kernel/vm/swap.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

std::vector<u32> shares(u32 frames, const std::vector<u64>& weights, u32 least = 1, u32 most = 1000) {
  return share_out(frames, weights, least, most);
}

}  // namespace

TEST_CASE("62 frames go to sizes 10 and 127 as 4 and 57") {
  CHECK(shares(62, {10, 127}) == std::vector<u32>{4, 57});
  CHECK(shares(93, {1, 1, 1, 1, 1}) == std::vector<u32>(5, 18));
  CHECK(shares(62, {127, 10}, 8) == std::vector<u32>{54, 8});
  CHECK(shares(62, {10, 127}, 1, 40) == std::vector<u32>{4, 40});
  CHECK(shares(5, {1, 0, 1}, 3) == std::vector<u32>{3, 3, 3});
}

TEST_CASE("a window of 4 over the textbook's string gives 5 faults and a mean size of 3.2") {
  WorkingSet set(4);
  u64 now = 0;
  for (const char page : std::string("eda")) paging::note_use(set, Vpn(page), ++now);
  u64 faults = 0;
  u64 sizes = 0;
  for (const char page : std::string("ccdbcecead")) {
    faults += set.contains(Vpn(page)) ? 0 : 1;
    paging::note_use(set, Vpn(page), ++now);
    paging::expire(set, now);
    sizes += set.size();
  }
  CHECK(faults == 5);
  CHECK(sizes == 32);
}

TEST_CASE("load control suspends by priority and age, and never the last process") {
  std::vector<paging::Load> loads{{40, 0, false, 5}, {40, 0, false, 3}, {40, 10, false, 9}};
  CHECK(paging::choose_to_suspend(loads, 120) == nullptr);
  REQUIRE(paging::choose_to_suspend(loads, 119) == &loads[2]);
  loads[2].suspended = true;
  REQUIRE(paging::choose_to_suspend(loads, 10) == &loads[1]);
  loads[1].suspended = true;
  CHECK(paging::choose_to_suspend(loads, 10) == nullptr);
}

TEST_CASE("load control resumes in order, when there is room or nothing else to run") {
  std::vector<paging::Load> loads{{40, 0, false, 0}, {5, 0, true, 8}, {60, 0, true, 7}, {5, 10, true, 1}};
  CHECK(paging::choose_to_resume(loads, 99) == nullptr);
  CHECK(paging::choose_to_resume(loads, 100) == &loads[2]);
  CHECK(paging::choose_to_resume(std::span(loads).subspan(1), 1) == &loads[2]);
}

TEST_CASE("a batch joins only its own adjacent transfers") {
  const Clock clock;
  Disk disk(clock, {100, 1000, 1});
  CHECK(disk.transfer(7) == 1101);
  {
    const Disk::Batch batch(disk);
    CHECK(disk.transfer(8) == 1202);
    CHECK(disk.transfer(9) == 1203);
    CHECK(disk.transfer(20) == 2304);
  }
  CHECK(disk.transfer(21) == 2405);
  CHECK(disk.requests() == 4);
}

TEST_CASE("runs of swap slots never overlap, and the file stays in proportion") {
  SwapSpace swap(1 << 16, kSmallestPage);
  Random random(1);
  std::vector<SwapSlot> held;
  std::vector<bool> taken(swap.capacity());
  int runs = 0;
  for (int round = 0; round < 1500; ++round) {
    const auto count = static_cast<u32>(1 + random.below(16));
    const std::optional<SwapSlot> first = swap.allocate_run(count);
    runs += first ? 1 : 0;
    for (u32 i = 0; i < count; ++i) {
      const SwapSlot slot = held.emplace_back(first ? *first + i : swap.allocate().value());
      REQUIRE(!taken[slot.value]);
      taken[slot.value] = true;
    }
    for (; held.size() > 200; held.pop_back()) {
      std::swap(held[random.below(held.size())], held.back());
      taken[held.back().value] = false;
      swap.release(held.back());
    }
  }
  CHECK(swap.used() == held.size());
  CHECK(swap.peak() < 1500);
  CHECK(runs > 1000);
}

}  // namespace faultline::testing
