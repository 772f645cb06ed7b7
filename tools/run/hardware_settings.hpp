#pragma once

#include "kernel/config.hpp"
#include "tools/support/command.hpp"

namespace faultline {

std::vector<Option> memory_system_options(Config& config);
void check_memory_system(const Config& config);

}  // namespace faultline
