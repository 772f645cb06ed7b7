// What the command line asks of a sweep.
#pragma once

#include "tools/support/command.hpp"
#include "tools/support/parallel.hpp"
#include "tools/sweep/grid.hpp"

namespace faultline::sweep {

struct Request {
  Grid grid;
  std::string folder = "sweep";
  Words figures;
  std::string x_name;
  unsigned jobs = core_count();
  std::size_t shard = 0;  // From 0.
  std::size_t shards = 1;
  bool is_shard = false;
  bool fresh = false;
  bool quiet = false;

  // Where the results go, and which are shown.
  std::vector<Option> output_options();
  // Those, the sweep's own options, and those of `run`, which here take lists.
  std::vector<Option> options();
  // Throws std::invalid_argument if a variable is never used, or --against names no axis.
  void check() const;
  // The plots' x axis: the one named, or else the numeric one with most values. There may be none.
  const Axis* x_axis() const;
  // A line on standard error, unless `quiet`.
  void tell(const std::string& text) const;
};

}  // namespace faultline::sweep
