// The groups of the machine's options that settings.cpp gathers, and the checks across each group's values.
#pragma once

#include "tools/run/sizes.hpp"
#include "tools/support/command.hpp"

namespace faultline {

std::vector<Option> memory_system_options(Config& config, const std::shared_ptr<Sizes>& sizes);
void check_memory_system(const Config& config);

std::vector<Option> allocation_options(ControlConfig& control);
std::vector<Option> thrashing_options(ControlConfig& control);
std::vector<Option> paging_options(ControlConfig& control);
std::vector<Option> scanner_options(ControlConfig& control);
std::vector<Option> linux_options(LinuxConfig& as_linux);
void check_control(const Config& config);

std::vector<Option> cost_options(Config& config);

}  // namespace faultline
