// Reads a command's options from its command line.
#pragma once

#include <string>
#include <vector>

#include "tools/cli/options.hpp"

namespace faultline::cli {

enum class Request { Run, Help };

// Gives each option its values, in the order that the command lists its options, whatever order they were
// typed in. Of an option that does not repeat, the last value counts. Throws std::invalid_argument at a usage
// error.
Request parse(const NamedCommand& named, const std::vector<std::string>& words);

}  // namespace faultline::cli
