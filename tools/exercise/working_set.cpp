#include <fmt/format.h>

#include <set>

#include "tools/exercise/problem.hpp"

namespace faultline::exercise {

std::vector<u64> draw_pages(Random& random, u64 length, u64 pages) {
  std::vector<u64> string;
  while (string.size() < length) {
    const bool recent = string.size() >= 3 && random.below(4) == 0;
    const u64 page = recent ? string[string.size() - 2 - random.below(2)] : random.below(pages);
    if (string.empty() || page != string.back()) string.push_back(page);
  }
  return string;
}

Problem working_set_problem(Random& random) {
  constexpr u64 kLength = 10;  // So that the mean is exact to one decimal place.
  const u64 window = draw_between(random, 3, 5);
  const std::vector<u64> string = draw_pages(random, kLength, window + 2);
  Grid steps = {{"Time", "Page", "Working set", "Size", "Fault"}};
  std::set<u64> working_set;
  u64 faults = 0;
  u64 total = 0;
  for (u64 time = 1; time <= kLength; ++time) {
    const bool fault = !working_set.contains(string[time - 1]);
    working_set = {string.begin() + (time - std::min(time, window)), string.begin() + time};
    faults += fault ? 1 : 0;
    total += working_set.size();
    steps.push_back({std::to_string(time), std::to_string(string[time - 1]),
                     fmt::format("{{{}}}", fmt::join(working_set, ", ")), std::to_string(working_set.size()),
                     fault ? "yes" : ""});
  }
  return {"Working set",
          {fmt::format("A process references these pages, at times 1 to {}: {}.", kLength,
                       fmt::join(string, ", ")),
           fmt::format("Its working set is the pages in its last {} references, counting the present one. "
                       "Memory starts empty, and after each reference holds just the working set.",
                       window),
           "(a) Give the working set after each reference.", "(b) How many page faults are there?",
           "(c) What is the mean size of the working set?"},
          {"(a)", steps,
           fmt::format(
               "(b) A reference faults if its page is not in the working set of the time before: {} faults.",
               faults),
           fmt::format("(c) The sizes add up to {0}, so the mean is {0} / {1} = {2:.1f} pages.", total,
                       kLength, static_cast<double>(total) / kLength)}};
}

}  // namespace faultline::exercise
