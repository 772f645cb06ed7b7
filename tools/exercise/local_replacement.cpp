#include <fmt/format.h>

#include "tools/exercise/problem.hpp"

namespace faultline::exercise {

Problem local_replacement_problem(Random& random) {
  constexpr u64 kLength = 14;
  constexpr u64 kPagesEach = 8;  // A page's id is its process times this, plus its number.
  const u32 frames = draw_between(random, 2, 3);
  const std::string policy = random.below(2) == 0 ? "FIFO" : "LRU";
  // A needs more than its share, and B no more.
  const std::vector<u64> pages[] = {draw_pages(random, kLength, frames + 2),
                                    draw_pages(random, kLength, frames)};
  const auto label = [](PageId page) {
    return fmt::format("{}/{}", page.value < kPagesEach ? 'A' : 'B', page.value % kPagesEach);
  };
  std::vector<Reference> whole;
  std::vector<Reference> own[2];
  std::vector<std::string> labels;
  while (whole.size() < kLength) {
    const u64 process = whole.size() < 2 ? whole.size() : random.below(3) / 2;
    whole.push_back({PageId(process * kPagesEach + pages[process][own[process].size()])});
    own[process].push_back(whole.back());
    labels.push_back(label(whole.back().page));
  }
  const auto walk = [&](const std::vector<Reference>& string, u32 size) {
    return replay::walk({choose_policy(policy)}, size, {}, {string, {}, label});
  };
  const replay::Walkthrough a = walk(own[0], frames);
  const replay::Walkthrough b = walk(own[1], frames);
  const replay::Walkthrough both = walk(whole, 2 * frames);
  return {
      "Local and global replacement",
      {fmt::format("Processes A and B reference these pages, where A/1 is page 1 of A: {}.",
                   fmt::join(labels, ", ")),
       fmt::format("Memory starts empty, and the policy is {}. Count the page faults, including those that "
                   "fill an empty frame.",
                   policy),
       fmt::format("(a) Under local replacement, each process has {} frames of its own.", frames),
       fmt::format("(b) Under global replacement, they share {} frames, and a victim may belong to either.",
                   2 * frames)},
      {fmt::format("(a) Each process pages as if it ran alone. A has {} faults and B has {}, so the total = "
                   "{} faults.",
                   a.counts.faults, b.counts.faults, a.counts.faults + b.counts.faults),
       a, b, fmt::format("(b) The total = {} faults.", both.counts.faults), both}};
}

}  // namespace faultline::exercise
