#include <fmt/format.h>

#include "tools/exercise/problem.hpp"
#include "tools/replay/translation_view.hpp"

namespace faultline::exercise {
namespace {

Grid grid_of(const replay::Table& table) {
  Grid grid;
  for (const auto& cells : table.rows) {
    auto& texts = grid.emplace_back();
    for (const replay::Cell& cell : cells) texts.push_back(cell.text);
  }
  return grid;
}

}  // namespace

// Of six pages four are valid, and one frame is free, so the second page that faults needs a victim.
Problem tlb_problem(Random& random) {
  constexpr u64 kValid = 4;
  const std::vector<u64> pages = draw_distinct(random, kValid + 2, 16);
  const std::vector<u64> frames = draw_distinct(random, kValid + 1, 16);
  replay::TranslatorSetup setup{.page_size = draw_from(random, {256, 4096}),
                                .free_frames = {frames[kValid]},
                                .policy = choose_policy("lru"),
                                .tlb_entries = 2,
                                .tlb_pages = {pages[2], pages[3]},
                                .tlb_policy = choose_policy("lru")};
  Grid given = {{"Page", "Frame", "Dirty"}};
  for (u64 i = 0; i < kValid; ++i) {
    setup.table.push_back({pages[i], frames[i], false, random.below(2) == 0});
    given.push_back({fmt::format("0x{:X}", pages[i]), fmt::format("0x{:X}", frames[i]),
                     setup.table[i].dirty ? "1" : "0"});
  }
  std::vector<Reference> string = {{PageId(pages[draw_between(random, 2, 3)])}};
  for (const u64 i : draw_distinct(random, 5, 5)) {
    string.push_back(
        {PageId(pages[i + 1]), random.below(3) == 0 ? Reference::Kind::Write : Reference::Kind::Read});
  }
  replay::Translator translator(setup, string);
  std::vector<replay::Translation> steps;
  std::vector<std::string> asked;
  for (const Reference reference : string) {
    steps.push_back(
        translator.translate(reference.page.value * setup.page_size + random.below(setup.page_size)));
    asked.push_back(fmt::format("{} 0x{:X}", steps.back().write ? "write" : "read", steps.back().address));
  }
  const replay::TranslationView view(translator, true);
  return {"TLB and page table",
          {fmt::format("A machine has pages of {} bytes. These are the valid entries of a page table, from "
                       "the least to the most recently used:",
                       setup.page_size),
           given,
           fmt::format("The only free frame is 0x{:X}. The TLB has 2 entries, which hold the last two of "
                       "those pages. Memory and the "
                       "TLB both replace by LRU. A TLB hit counts as a use of the page, and an evicted page "
                       "leaves the TLB.",
                       frames[kValid]),
           fmt::format("(a) For each access in turn, say whether it hits the TLB and whether it faults, and "
                       "give its physical address: {}.",
                       fmt::join(asked, ", ")),
           "(b) Give the page table and the TLB afterwards."},
          {"(a)", grid_of(view.steps(steps)), List{view.explanations(steps)},
           "(b) The page table:", grid_of(view.page_table()), "The TLB:", grid_of(view.tlb())}};
}

}  // namespace faultline::exercise
