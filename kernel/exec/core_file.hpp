#pragma once

#include "kernel/fs/caller.hpp"

namespace faultline {

// Writes the current thread's process to `core` in its working directory, as far as RLIMIT_CORE and the rules
// of host access allow. Tells whether it made the file. It references no page, and takes no time.
bool write_core_file(Caller& call, const Architecture& architecture, int signal);

}  // namespace faultline
