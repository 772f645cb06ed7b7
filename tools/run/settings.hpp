// The options that fill in a Config.
#pragma once

#include "kernel/config.hpp"
#include "tools/support/command.hpp"

namespace faultline {

// Those that describe the machine and its kernel.
std::vector<Option> machine_options(Config& config);
// Those that say what guests may do.
std::vector<Option> guest_options(Config& config);

// Throws std::invalid_argument, naming the options, if some cannot hold together.
void check_settings(const Config& config);

}  // namespace faultline
