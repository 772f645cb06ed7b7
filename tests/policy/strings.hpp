// Reference strings for tests.
#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "emulator/random.hpp"
#include "kernel/policy/simulation.hpp"

namespace faultline::testing {

using ReferenceString = std::vector<Reference>;

// Reads "7 W0 F7 C0 T0": a read, a write, a free, a clean and a tick.
inline ReferenceString references(const std::string& text) {
  ReferenceString string;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    const std::size_t kind = std::string_view("RWFCT").find(word[0]);
    const bool bare = kind == std::string_view::npos;
    string.push_back(
        {PageId(std::stoull(word.substr(bare ? 0 : 1))), static_cast<Reference::Kind>(bare ? 0 : kind)});
  }
  return string;
}

// Favours low pages, so that there are both hits and faults. A tenth of it is drawn from `others`.
inline ReferenceString random_string(Random& random, u64 length, u64 pages,
                                     const std::vector<Reference::Kind>& others) {
  ReferenceString string(length);
  for (Reference& reference : string) {
    reference.page = PageId(random.below(1 + random.below(pages)));
    reference.kind = random.below(3) == 0 ? Reference::Kind::Write : Reference::Kind::Read;
    if (!others.empty() && random.below(10) == 0) reference.kind = others[random.below(others.size())];
  }
  return string;
}

inline u64 faults(std::string_view policy, u32 frames, const ReferenceString& string,
                  bool bit_on_load = true) {
  return simulate(choose_policy(policy), {.frames = frames, .bit_on_load = bit_on_load}, string).faults;
}

}  // namespace faultline::testing
