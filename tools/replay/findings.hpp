// All that one `replay` found, and the figures that follow from it.
#pragma once

#include "tools/replay/access_time.hpp"
#include "tools/replay/experiment.hpp"
#include "tools/replay/walkthrough.hpp"

namespace faultline::replay {

struct TraceFindings {
  std::string name;
  double weight = 1;
  std::unique_ptr<reference_strings::Reader> reader;  // It knows the format and the pages' labels.
  std::vector<std::string> notes;                     // How the input was understood.
  Outcome outcome;
  std::vector<Walkthrough> walkthroughs;  // One for each result, in order, or none.
};

struct Findings {
  Experiment experiment;
  bool per_process = false;  // Each trace is one process of the input.
  std::optional<AccessTimes> times;
  std::vector<TraceFindings> traces;
};

// One policy at one size. Over several traces, the counts are sums and the rates are weighted means.
struct Row {
  std::size_t policy;  // Its place in the experiment.
  u32 frames;
  Counts counts;
  double fault_rate = 0;
  double access_time = 0;  // In nanoseconds, if there are timings.
};

std::vector<Row> rows_of(const Findings& findings, std::span<const TraceFindings> traces);

// Which conventions decided the answers, as sentences.
std::vector<std::string> conventions_of(const Findings& findings);
// The same, after how each input was read.
std::vector<std::string> assumptions_of(const Findings& findings);

}  // namespace faultline::replay
