// Runs every policy at every size on one reference string.
#pragma once

#include "tools/reference_strings/reader.hpp"
#include "tools/replay/stack_check.hpp"

namespace faultline::replay {

struct Experiment {
  std::vector<ReplayPolicy> policies;
  std::vector<u32> frames;  // No two alike.
  bool every_size = false;  // In place of `frames`: from 1 to the number of distinct pages.
  Conventions conventions;
  std::vector<std::string> preload;  // Pages as the user wrote them.
  bool check_stack = false;
  bool fast_paths = true;  // See fast_path.hpp.
};

struct Result {
  u32 frames = 0;  // 0 for a variable-size policy.
  Counts counts;
};

struct PolicyResults {
  std::vector<Result> results;              // In the order of the experiment's frames.
  std::optional<StackViolation> violation;  // The earliest, if the experiment looked.
};

struct Outcome {
  u64 references = 0;
  std::vector<PolicyResults> policies;  // In the experiment's order.

  // What it takes to go through the string again, step by step.
  Conventions conventions;
  std::vector<PageId> preload;
  std::vector<Reference> short_string;  // Empty if the string is long.
};

// Reads the string once. It is held in memory only if a policy needs the future, or if there are too many
// runs to make at once.
Outcome run_experiment(const Experiment& experiment, reference_strings::Reader& reader);

// Two neighbouring sizes of which the larger has more faults.
struct Anomaly {
  Result smaller;
  Result larger;
};

std::vector<Anomaly> belady_anomalies(std::vector<Result> results);

}  // namespace faultline::replay
