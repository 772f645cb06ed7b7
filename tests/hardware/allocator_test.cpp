#include <algorithm>
#include <map>

#include "emulator/mmu/hashed_table.hpp"
#include "emulator/mmu/radix_table.hpp"
#include "emulator/random.hpp"
#include "kernel/mechanisms/kernel_memory/kernel_memory.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("21 KiB out of 256 takes a block of 32, and leaves 32, 64 and 128") {
  BuddyAllocator kibibytes(256);
  const unsigned order = BuddyAllocator::order_for(21);
  CHECK(order == 5);
  CHECK(kibibytes.allocate(order) == 0);
  CHECK(kibibytes.free_blocks() == std::vector<u64>{0, 0, 0, 0, 0, 1, 1, 1, 0});
  kibibytes.release(0, order);
  CHECK(kibibytes.free_blocks() == std::vector<u64>{0, 0, 0, 0, 0, 0, 0, 0, 1});
}

TEST_CASE("the buddy allocator refuses a block only when no aligned one is free") {
  constexpr u64 kUnits = 300;
  Random random(7);
  BuddyAllocator buddy(kUnits);
  std::vector<bool> taken(kUnits);
  std::vector<std::pair<u64, unsigned>> blocks;
  const auto is_free = [&](u64 first, u64 size) {
    return first + size <= kUnits &&
           std::count(taken.begin() + first, taken.begin() + first + size, true) == 0;
  };
  for (int step = 0; step < 5000; ++step) {
    if (random.below(5) < 2 && !blocks.empty()) {
      std::swap(blocks[random.below(blocks.size())], blocks.back());
      buddy.release(blocks.back().first, blocks.back().second);
      std::fill_n(taken.begin() + blocks.back().first, 1 << blocks.back().second, false);
      blocks.pop_back();
      continue;
    }
    const auto order = static_cast<unsigned>(random.below(6));
    const u64 size = u64{1} << order;
    bool possible = false;
    for (u64 first = 0; first < kUnits; first += size) possible = possible || is_free(first, size);
    const std::optional<u64> first = buddy.allocate(order);
    REQUIRE(first.has_value() == possible);
    if (!first) continue;
    REQUIRE((*first % size == 0 && is_free(*first, size)));
    std::fill_n(taken.begin() + *first, size, true);
    blocks.emplace_back(*first, order);
  }
}

TEST_CASE("slabs go from empty to partial to full, and back to the buddy allocator") {
  Clock clock;
  EventBus events(clock);
  KernelMemory memory(64, kSmallestPage, events);
  SlabCache cache("test", *memory.pages(), kSmallestPage);
  const auto states = [&] {
    return std::vector{cache.usage().full, cache.usage().partial, cache.usage().empty};
  };

  std::vector<void*> objects(9);
  for (void*& object : objects) object = cache.allocate(1000, 8);
  CHECK(cache.usage().objects_per_slab == 4);
  CHECK(states() == std::vector<u64>{2, 1, 0});
  CHECK(memory.at_peak().pages == 3);
  cache.deallocate(objects[1], 1000, 8);
  CHECK(states() == std::vector<u64>{1, 2, 0});
  CHECK(cache.allocate(1000, 8) == objects[1]);
  for (void* object : objects) cache.deallocate(object, 1000, 8);
  CHECK(states() == std::vector<u64>{0, 0, 1});
  CHECK_THROWS((void)memory.pages()->allocate(64 * kSmallestPage.bytes()));
  CHECK_NOTHROW((void)memory.pages()->allocate(32 * kSmallestPage.bytes()));
}

TEST_CASE("the radix and the inverted table hold what a plain map holds, with shared frames too") {
  HashedTable whole(16, std::pmr::new_delete_resource(), std::pmr::new_delete_resource());
  HashedTable::View inverted(1, whole);
  RadixTable radix(1);
  for (PageTable* table : std::initializer_list<PageTable*>{&inverted, &radix}) {
    Random random(3);
    std::map<Vpn, Frame> model;
    for (int step = 0; step < 3000; ++step) {
      const Vpn vpn(random.below(3) << 28 | (500 + random.below(30)));
      Pte* pte = table->find(vpn);
      REQUIRE((pte != nullptr && pte->valid) == model.contains(vpn));
      if (model.erase(vpn) > 0) {
        table->erase(*pte);
      } else {
        model[vpn] = table->insert(vpn, {.valid = true, .frame_number = random.below(16)}).frame();
      }
      const PageRange range{vpn, vpn + (random.below(2) == 0 ? 5 : u64{1} << 29)};
      std::vector<std::pair<const Vpn, Frame>> seen;
      table->for_each_valid(range, [&](Vpn at, Pte& entry) { seen.emplace_back(at, entry.frame()); });
      REQUIRE(
          std::equal(seen.begin(), seen.end(), model.lower_bound(range.first), model.lower_bound(range.end)));
    }
    table->for_each_valid(kAllPages, [&](Vpn, Pte& entry) { table->erase(entry); });
  }
  radix.prune({Vpn(0), PageTable::kEnd});
  CHECK(radix.tables() == 1);
}

}  // namespace faultline::testing
