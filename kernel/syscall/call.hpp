#pragma once

#include "kernel/exec/exec.hpp"
#include "kernel/fs/caller.hpp"
#include "kernel/fs/file_system.hpp"
#include "kernel/fs/input_signals.hpp"
#include "kernel/net/network.hpp"
#include "kernel/proc/ipc.hpp"
#include "kernel/procfs/procfs.hpp"

namespace faultline {

// The parts of the kernel that system calls use.
struct Subsystems {
  const Config& config;
  Machine& machine;
  Architecture& architecture;
  Random& random;
  Vm& vm;
  Ipc& ipc;
  Scheduler& scheduler;
  Signals& signals;
  Futexes& futexes;
  ProcessTable& processes;
  FileSystem& fs;
  InputSignals& input_signals;
  Network& network;
  Loader& loader;
  const HostRequests& host;
  std::set<std::string>& hints;

  // Whether the run has been asked to stop, so that a long system call should give up.
  bool stopping() const { return host.stopping(); }
  // Reads the current process's memory without referencing it. Returns false if any of it is not mapped.
  bool peek(VirtAddr address, std::span<u8> destination) const;
};

// What a system call's handler is given.
class Call : public Caller {
 public:
  Call(const Subsystems& its_kernel, Thread& its_thread)
      : Caller(its_thread, its_kernel.fs, its_kernel.signals), kernel(its_kernel) {}

  const Subsystems& kernel;
};

// The call may have mapped or unmapped a System V segment.
inline void note_attachments(const Call& call) {
  call.kernel.ipc.note_attachments(call.process.pid, call.scheduler.real_time());
}

// Reads a struct timespec as a duration. Fails with EINVAL if it is out of range.
Result<Nanoseconds> read_timespec(const UserMemory& user, VirtAddr address);
rusage to_rusage(const Usage& usage, PageSize page_size);

}  // namespace faultline
