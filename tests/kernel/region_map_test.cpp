// RegionMap, against an array with an element for each page.
#include "kernel/vm/support/region_map.hpp"
#include "emulator/random.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

constexpr PageRange kArena{Vpn(8), Vpn(56)};
using PageNames = std::array<std::string, 64>;  // Empty where nothing is mapped.

u64 longest_gap(const PageNames& names) {
  u64 longest = 0;
  for (u64 page = kArena.first.value, run = 0; page < kArena.end.value; ++page) {
    run = names[page].empty() ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return longest;
}

void check_regions(const RegionMap& map, const PageNames& names) {
  u64 runs = 0, pages = 0;
  for (u64 page = 0; page < names.size(); ++page) {
    const Region* region = map.find(Vpn(page));
    REQUIRE((region != nullptr ? region->name : "") == names[page]);
    pages += names[page].empty() ? 0 : 1;
    runs += !names[page].empty() && (page == 0 || names[page] != names[page - 1]) ? 1 : 0;
  }
  REQUIRE(map.size() == runs);
  REQUIRE(map.pages() == pages);
}

void check_gap(const RegionMap& map, const PageNames& names, u64 pages) {
  const std::optional<Vpn> gap = map.find_gap(pages, kArena);
  REQUIRE(gap.has_value() == (pages <= longest_gap(names)));
  for (u64 i = 0; gap && i < pages; ++i)
    REQUIRE((kArena.contains(*gap + i) && names[gap->value + i].empty()));
}

}  // namespace

TEST_CASE("regions split and merge and leave gaps as an array of pages does") {
  RegionMap map(kArena);
  PageNames names;
  Random random(1);
  for (int step = 0; step < 2000; ++step) {
    const Vpn first(random.below(names.size() - 10));
    const PageRange range{first, first + 1 + random.below(10)};
    const std::span<std::string> part = std::span(names).subspan(first.value, range.size());
    const u64 mapped = range.size() - std::ranges::count(part, "");
    REQUIRE(map.is_free(range) == (mapped == 0));
    REQUIRE(map.covers(range) == (mapped == range.size()));

    u64 extracted = 0;
    for (const Region& region : map.extract(range)) extracted += region.range.size();
    REQUIRE(extracted == mapped);
    const std::string name = std::array{"", "a", "b"}[random.below(3)];
    if (!name.empty()) map.insert({.range = range, .name = name});
    std::ranges::fill(part, name);
    check_regions(map, names);
    check_gap(map, names, 1 + random.below(12));
  }
}

}  // namespace faultline::testing
