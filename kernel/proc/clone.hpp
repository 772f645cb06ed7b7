#pragma once

#include "kernel/proc/process_table.hpp"
#include "kernel/result.hpp"

namespace faultline {

struct CloneRequest {
  u64 flags = 0;
  int exit_signal = SIGCHLD;
  VirtAddr stack;  // With none, the child's stack pointer is the parent's.
  VirtAddr child_tid;
  u64 tls = 0;
  ProcessFiles files;  // For a new process.
};

// Makes a runnable thread or process that goes on from the current thread's system call with the result 0.
Result<Pid> clone_thread(ProcessTable& processes, Scheduler& scheduler, const Architecture& architecture,
                         Thread& parent, const CloneRequest& request);

}  // namespace faultline
