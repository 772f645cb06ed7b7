// --budget: a limit on one of a run's figures, for a job that must fail when it is passed.
#pragma once

#include "tools/report/summary.hpp"

namespace faultline::report {

class Budget {
 public:
  // From "faults=20k", "memory=48M" or "faults=+5%". Throws std::invalid_argument.
  explicit Budget(const std::string& text);

  // Says how the run is over budget, if it is. `earlier` may be null. Throws std::invalid_argument if a trace
  // cannot tell.
  std::optional<std::string> breach(const Summary& run, const Summary* earlier) const;

 private:
  enum class Figure : u8 { Faults, MajorFaults, Memory, MemoryWithoutSwap };

  bool is_size() const { return figure_ >= Figure::Memory; }
  u64 figure_of(const Summary& run) const;

  std::string text_;
  Figure figure_;
  u64 limit_ = 0;
  std::optional<double> growth_percent_;
};

}  // namespace faultline::report
