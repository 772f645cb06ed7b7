#pragma once

#include "kernel/proc/process_table.hpp"

namespace faultline {

// Kills the process that holds the most memory, and says why. Returns true if that freed memory for the
// current process, and false if it was the one.
bool kill_for_memory(const Thread& current, ProcessTable& processes, Signals& signals);

}  // namespace faultline
