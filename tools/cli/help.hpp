#pragma once

#include <string>

#include "tools/cli/options.hpp"
#include "tools/support/colour.hpp"

namespace faultline::cli {

// What --help prints: the usage, the subcommands, the options by group, and the examples.
std::string help_text(const NamedCommand& named, const Colour& colour);

// The options of one group, or of "all". Throws std::invalid_argument if there is no such topic.
std::string topic_text(const NamedCommand& named, const std::string& topic, const Colour& colour);

}  // namespace faultline::cli
