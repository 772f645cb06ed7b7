#pragma once

#include "tools/sweep/grid.hpp"
#include "tools/sweep/input.hpp"

namespace faultline::sweep {

struct Job {
  Words arguments;  // Of `faultline run`.
  std::string stem;
  std::string label;
};

// Makes each run in a child process, `at_once` at a time, and shows the progress. A run's statistics get
// their name only once it has ended, and the children die with this process, so it may be killed at any time.
// Returns how many runs gave no statistics.
std::size_t run_jobs(const std::vector<Job>& jobs, const SharedInput& input, unsigned at_once, bool quiet);

}  // namespace faultline::sweep
