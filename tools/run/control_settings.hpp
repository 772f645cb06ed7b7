// The options for sharing out memory, scheduling the disk, and what everything costs.
#pragma once

#include "kernel/config.hpp"
#include "tools/support/command.hpp"

namespace faultline {

std::vector<Option> allocation_options(ControlConfig& control);
std::vector<Option> thrashing_options(ControlConfig& control);
std::vector<Option> paging_options(ControlConfig& control);
std::vector<Option> scanner_options(ControlConfig& control);
std::vector<Option> cost_options(Config& config);
void check_control(const Config& config);

}  // namespace faultline
