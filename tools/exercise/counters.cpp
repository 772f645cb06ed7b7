#include <fmt/format.h>

#include "tools/exercise/problem.hpp"

namespace faultline::exercise {

// Every page is in memory from the first period on, so the only eviction is the one that is asked about.
Problem counters_problem(Random& random) {
  constexpr u32 kPages = 4;
  constexpr u64 kTicks = 5;
  std::vector<Reference> string;
  Grid periods = {{"Before tick", "Pages referenced"}};
  for (u64 tick = 1; tick <= kTicks; ++tick) {
    const u64 bits = tick == 1 ? (1U << kPages) - 1 : draw_between(random, 1, (1U << kPages) - 2);
    std::vector<u64> pages;
    for (u64 page = 0; page < kPages; ++page) {
      if ((bits >> page & 1) != 0) pages.push_back(page);
    }
    for (const u64 page : pages) string.push_back({PageId(page)});
    string.push_back({PageId(), Reference::Kind::Tick});
    periods.push_back({std::to_string(tick), fmt::format("{}", fmt::join(pages, ", "))});
  }
  string.push_back({PageId(kPages)});
  Problem problem{"Aging and NFU"};
  problem.question = {
      fmt::format(
          "Pages 0 to {} fill a memory of {} frames. Their counters start at 0. At each timer tick, the "
          "counters are updated from the reference bits, which are then cleared.",
          kPages - 1, kPages),
      periods,
      fmt::format(
          "For each policy, give the counters after every tick, and the victim if page {} is referenced "
          "after the last. In a tie, evict the page with the lowest number.",
          kPages),
      "(a) Aging, which shifts an 8-bit counter right and puts the reference bit in its top bit.",
      "(b) NFU, which adds the reference bit to the counter."};
  for (const auto& [heading, policy] : {std::pair("(a) Aging", "aging"), std::pair("(b) NFU", "nfu")}) {
    const replay::Walkthrough walkthrough =
        replay::walk({choose_policy(policy)}, kPages, {.tick_every = 0}, {string});
    Grid counters = {{"After tick"}};
    for (u32 page = 0; page < kPages; ++page) counters[0].push_back(fmt::format("Page {}", page));
    for (const replay::WalkStep& step : walkthrough.steps) {
      if (!step.ticked) continue;
      counters.push_back({std::to_string(counters.size())});
      for (const replay::FrameView& frame : step.after.frames) counters.back().push_back(frame.score);
    }
    problem.answer.emplace_back(fmt::format("{} evicts page {}, since no counter is lower.", heading,
                                            walkthrough.steps.back().victims.at(0)));
    problem.answer.emplace_back(counters);
  }
  return problem;
}

}  // namespace faultline::exercise
