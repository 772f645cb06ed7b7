// Local replacement. A process that has frames of its own pages as if it ran alone, so each becomes a trace.
#pragma once

#include "tools/reference_strings/reader.hpp"

namespace faultline::replay {

struct ProcessTrace {
  std::string process;
  std::unique_ptr<reference_strings::Reader> reader;
};

// Reads all of `whole`, and gives its processes in the order of their first references. None if it has none.
std::vector<ProcessTrace> split_by_process(const std::shared_ptr<reference_strings::Reader>& whole);

}  // namespace faultline::replay
