#pragma once

#include "kernel/mechanisms/common/processes.hpp"

namespace faultline {

struct Vm;

// Switches on the mechanisms that the configuration asks for. No page or address space may exist yet.
void attach_mechanisms(Vm& vm, Processes& processes);

}  // namespace faultline
