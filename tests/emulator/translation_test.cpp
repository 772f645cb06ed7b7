// The TLB and the page table, against naive models.
#include <algorithm>
#include <map>

#include "emulator/mmu/hashed_table.hpp"
#include "emulator/mmu/radix_table.hpp"
#include "emulator/mmu/tlb.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

// Each set is a list of (asid, page), the next victim first.
struct NaiveTlb {
  using Key = std::pair<u32, u64>;

  std::vector<Key>& set_of(Key key) { return sets[key.second % (config.entries / config.ways)]; }

  bool access(Key key) {
    std::vector<Key>& set = set_of(key);
    const bool hit = std::ranges::count(set, key) > 0;
    if (hit && config.replacement == TlbReplacement::Fifo) return true;
    std::erase(set, key);
    if (set.size() == config.ways) set.erase(set.begin());
    set.push_back(key);
    return hit;
  }

  TlbConfig config;
  std::map<u64, std::vector<Key>> sets;
};

Pte pte_for(u64 number) { return {.valid = true, .frame_number = static_cast<u32>(number)}; }

void check_against_model(TlbConfig config) {
  Tlb tlb(config, 1);
  NaiveTlb model{config};
  Random random(config.entries);
  for (int step = 0; step < 4000; ++step) {
    const auto asid = static_cast<u32>(1 + random.below(2));
    const Vpn vpn(random.below(config.entries + 3));
    if (step % 500 == 499) {
      tlb.flush();
      model.sets.clear();
    } else if (random.below(8) == 0) {
      tlb.invalidate(asid, vpn);
      std::erase(model.set_of({asid, vpn.value}), std::pair(asid, vpn.value));
    } else {
      const Tlb::Entry* entry = tlb.find(asid, vpn);
      REQUIRE((entry != nullptr) == model.access({asid, vpn.value}));
      if (entry == nullptr) entry = &tlb.insert(asid, vpn, pte_for(vpn.value * 2 + asid));
      REQUIRE(entry->pte.frame().value == vpn.value * 2 + asid);
    }
  }
}

// A page whose index at each level is at or near an end of its table.
u64 any_page(const TableShape& shape, Random& random) {
  u64 page = 0;
  for (unsigned level = shape.levels; level-- > 0;)
    page = page << shape.bits_at(level) | (random.below(4) - 2) % (u64{1} << shape.bits_at(level));
  return page;
}

void check_against_map(PageTable& table, const TableShape& shape) {
  std::map<u64, u32> model;
  Random random(1);
  for (u32 step = 0; step < (shape.index_bits > 9 ? 100 : 800); ++step) {
    const Vpn page(any_page(shape, random));
    Pte* found = table.walk(page).pte;
    REQUIRE((found != nullptr && found->valid) == model.contains(page.value));
    if (model.erase(page.value) > 0) {
      table.erase(*found);
      table.prune({page, page + 1});
    } else {
      table.insert(page, pte_for(model[page.value] = step % 16));
    }
    const auto [first, end] = std::minmax({any_page(shape, random), any_page(shape, random)});
    std::vector<std::pair<u64, u32>> visited;
    table.for_each_valid({Vpn(first), Vpn(end)},
                         [&](Vpn vpn, Pte& pte) { visited.emplace_back(vpn.value, pte.frame().value); });
    REQUIRE(visited == decltype(visited)(model.lower_bound(first), model.lower_bound(end)));
  }
  CHECK(table.find(shape.end() + model.begin()->first) == nullptr);
  table.for_each_valid(kAllPages, [&](Vpn, Pte& pte) { table.erase(pte); });
  table.prune({Vpn(0), PageTable::kEnd});
  CHECK(table.bytes() <= shape.entries() * sizeof(Pte));
}

}  // namespace

TEST_CASE("the TLB hits and misses as a naive one does") {
  for (const TlbReplacement replacement : {TlbReplacement::Fifo, TlbReplacement::Lru}) {
    for (const auto& [entries, ways] : {std::pair(1U, 1U), {8U, 8U}, {8U, 1U}, {12U, 4U}})
      check_against_model({entries, ways, replacement});
  }
}

TEST_CASE("a random TLB fills its set before it replaces and then stays in it") {
  Tlb tlb({8, 4, TlbReplacement::Random}, 1);
  tlb.insert(1, Vpn(1), pte_for(1));
  for (u64 added = 1; added <= 50; ++added) {
    tlb.insert(1, Vpn(2 * added), pte_for(added));
    u64 held = 0;
    tlb.for_each([&](const Tlb::Entry&) { ++held; });
    CHECK(held == 1 + std::min<u64>(added, 4));
  }
  CHECK(tlb.find(1, Vpn(1)) != nullptr);
}

TEST_CASE("dropping an entry that the CPU holds recalls that page alone") {
  Tlb tlb({2}, 1);
  tlb.insert(1, Vpn(1), pte_for(1));
  tlb.note_cached(tlb.insert(1, Vpn(2), pte_for(2)));
  const u64 epoch = tlb.epoch();
  tlb.insert(1, Vpn(3), pte_for(3));
  CHECK(tlb.invalidations.empty());
  tlb.insert(1, Vpn(4), pte_for(4));
  REQUIRE(tlb.invalidations.size() == 1);
  CHECK(tlb.invalidations[0].pages.first == Vpn(2));
  CHECK(tlb.invalidations[0].pages.size() == 1);
  CHECK(tlb.epoch() == epoch);
}

TEST_CASE("both kinds of page table are maps from pages to entries") {
  for (const TableShape& shape : {TableShape(), TableShape(Isa::RiscV64), TableShape(Isa::AArch64, {14}),
                                  TableShape(Isa::AArch64, {16})}) {
    RadixTable radix(1, shape);
    check_against_map(radix, shape);
  }
  HashedTable whole(16, std::pmr::new_delete_resource(), std::pmr::new_delete_resource());
  HashedTable::View view(1, whole);
  check_against_map(view, TableShape());
}

}  // namespace faultline::testing
