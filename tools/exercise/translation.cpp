#include <fmt/format.h>

#include <map>
#include <set>

#include "tools/exercise/problem.hpp"

namespace faultline::exercise {
namespace {

constexpr u64 kMapped = 6;     // Pages in the table.
constexpr u64 kAddresses = 4;  // To translate. One of them faults.

struct Paging {
  u64 offset_bits;
  u64 index_bits;  // For each level.
  u64 levels;
  std::map<u64, u64> frames;  // By page.

  u64 page_bits() const { return index_bits * levels; }
  u64 outer_index(u64 page) const { return page >> index_bits; }
  u64 inner_index(u64 page) const { return page % (u64{1} << index_bits); }
  std::string address(u64 number) const { return fmt::format("0x{:04X}", number); }

  // The cells that say where the page's entry is.
  std::vector<std::string> indexes(u64 page) const {
    if (levels == 1) return {std::to_string(page)};
    return {std::to_string(outer_index(page)), std::to_string(inner_index(page))};
  }

  std::vector<std::string> index_names() const {
    if (levels == 1) return {"Page"};
    return {"Outer index", "Inner index"};
  }
};

std::vector<std::string> row(std::vector<std::string> before, const std::vector<std::string>& middle,
                             const std::vector<std::string>& after) {
  before.insert(before.end(), middle.begin(), middle.end());
  before.insert(before.end(), after.begin(), after.end());
  return before;
}

Grid page_table(const Paging& paging) {
  Grid grid = {row({}, paging.index_names(), {"Frame"})};
  for (const auto& [page, frame] : paging.frames)
    grid.push_back(row({}, paging.indexes(page), {std::to_string(frame)}));
  return grid;
}

Grid translations(const Paging& paging, const std::vector<u64>& addresses) {
  Grid grid = {row({"Virtual"}, paging.index_names(), {"Offset", "Frame", "Physical"})};
  for (const u64 address : addresses) {
    const u64 page = address >> paging.offset_bits;
    const u64 offset = address - (page << paging.offset_bits);
    const auto entry = paging.frames.find(page);
    const bool valid = entry != paging.frames.end();
    grid.push_back(
        row({paging.address(address)}, paging.indexes(page),
            {fmt::format("0x{:X}", offset), valid ? std::to_string(entry->second) : "none",
             valid ? paging.address(entry->second << paging.offset_bits | offset) : "page fault"}));
  }
  return grid;
}

// Fills in the table, and gives the addresses to translate.
std::vector<u64> draw_mappings(Random& random, Paging& paging) {
  const std::vector<u64> pages = draw_distinct(random, kMapped + 1, u64{1} << paging.page_bits());
  const std::vector<u64> frames = draw_distinct(random, kMapped, u64{1} << (16 - paging.offset_bits));
  for (u64 i = 0; i < kMapped; ++i) paging.frames[pages[i + 1]] = frames[i];
  std::vector<u64> addresses;
  for (const u64 i : draw_distinct(random, kAddresses, kAddresses)) {
    addresses.push_back(pages[i] << paging.offset_bits | random.below(u64{1} << paging.offset_bits));
  }
  return addresses;
}

}  // namespace

std::vector<u64> draw_distinct(Random& random, u64 count, u64 bound) {
  std::vector<u64> numbers;
  for (std::set<u64> seen; numbers.size() < count;) {
    const u64 number = random.below(bound);
    if (seen.insert(number).second) numbers.push_back(number);
  }
  return numbers;
}

Problem translation_problem(Random& random) {
  const u64 levels = draw_between(random, 1, 2);
  Paging paging{.offset_bits = draw_between(random, 8, levels == 1 ? 12 : 10),
                .index_bits = draw_between(random, 3, 4) - (levels - 1),
                .levels = levels};
  const std::vector<u64> addresses = draw_mappings(random, paging);
  std::vector<std::string> shown;
  shown.reserve(addresses.size());
  for (const u64 address : addresses) shown.push_back(paging.address(address));
  const u64 page_size = u64{1} << paging.offset_bits;
  return {"Address translation",
          {fmt::format("A machine has {}-bit virtual addresses, 16-bit physical addresses and pages of {} "
                       "bytes. Its page table has {}. These are the only valid entries, in decimal:",
                       paging.page_bits() + paging.offset_bits, page_size,
                       levels == 1 ? "one level" : "two levels, whose indexes have equal widths"),
           page_table(paging), "(a) How is a virtual address divided, and how many pages can a process have?",
           fmt::format("(b) Translate each address, or say that it faults: {}.", fmt::join(shown, ", "))},
          {fmt::format("(a) A page has {} bytes, so the offset is the low {} bits. The other {} bits are the "
                       "page number{}, which allows {} pages.",
                       page_size, paging.offset_bits, paging.page_bits(),
                       levels == 1 ? ""
                                   : fmt::format(" ({0} for the outer index, then {0} for the inner)",
                                                 paging.index_bits),
                       u64{1} << paging.page_bits()),
           fmt::format("(b) The physical address is frame × {} + offset.", page_size),
           translations(paging, addresses)}};
}

}  // namespace faultline::exercise
