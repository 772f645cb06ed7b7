#pragma once

#include "kernel/proc/elf.hpp"
#include "kernel/proc/process.hpp"

namespace faultline {

struct ExecRequest {
  int directory;  // As for execveat().
  std::string path;
  int flags;
  std::vector<std::string> arguments;
  std::vector<std::string> environment;
};

// Replaces the current thread's program. If it fails, nothing has changed; but a failure after the old
// program is gone kills the process instead.
ExecResult<void> exec(Kernel& kernel, Thread& thread, ExecRequest request);

}  // namespace faultline
