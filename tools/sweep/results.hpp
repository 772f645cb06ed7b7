// What a sweep shows of its runs.
#pragma once

#include "tools/support/plot.hpp"
#include "tools/sweep/store.hpp"

namespace faultline::sweep {

struct Results {
  const Grid& grid;
  std::map<std::size_t, Figures> by_point;  // Only the points that have been run.

  // Every figure that any run has.
  Words keys() const;
  // A row for each run: the axes, then every figure.
  std::string csv() const;
  // The same for a terminal, with only the figures `shown`.
  std::string table(const Words& shown) const;
  // A figure against a numeric axis, with a line for each combination of the other axes.
  Plot plot(const std::string& key, const Axis& x) const;
};

}  // namespace faultline::sweep
