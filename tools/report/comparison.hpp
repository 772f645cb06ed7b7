// How a second run's faults differ from a first's.
#pragma once

#include "tools/report/summary.hpp"

namespace faultline::report {

struct Change {
  std::string name;
  u64 before = 0;
  u64 after = 0;

  u64 size() const { return std::max(before, after) - std::min(before, after); }
};

// Rows are matched by name, so that a rebuilt or renamed program still compares. In each list, those that did
// not change are left out and the largest change is first.
struct Comparison {
  Comparison(const Summary& first, const Summary& second);

  const Summary& before;
  const Summary& after;
  std::vector<Change> functions;
  std::vector<Change> lines;
  std::vector<Change> data;
  std::vector<Change> allocations;
};

}  // namespace faultline::report
