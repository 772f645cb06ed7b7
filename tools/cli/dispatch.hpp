// From a command line to a command's exit status.
#pragma once

#include <string>
#include <vector>

#include "tools/support/command.hpp"

namespace faultline::cli {

// Finds the command that `words` name under `root`, gives it its options and runs it. Answers `help`,
// `--help` and `--version` itself. Any failure is one line on standard error, and the command's error_status.
int dispatch(const Command& root, std::vector<std::string> words);

}  // namespace faultline::cli
