#pragma once

namespace faultline {

class Kernel;

// Kills the process that holds the most memory, and says why. Returns true if that freed memory for the
// current process, and false if it was the one.
bool kill_for_memory(Kernel& kernel);

}  // namespace faultline
