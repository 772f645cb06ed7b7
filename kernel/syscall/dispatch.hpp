#pragma once

#include "kernel/syscall/table.hpp"

namespace faultline {

// Runs system calls' handlers, and gives threads their results.
class Dispatcher {
 public:
  explicit Dispatcher(const Subsystems& kernel) : table(kernel.architecture), kernel_(kernel) {}

  // The current thread has asked for a system call.
  void begin(Thread& thread);
  // Runs its call's handler. Afterwards the thread has its result, or sleeps, or is gone.
  void attempt(Thread& thread);

  const SyscallTable table;
  u64 count = 0;
  std::function<void(std::string_view)> strace;  // Takes a line for each system call.

 private:
  const Subsystems& kernel_;
};

// "name(arguments)", as strace shows a call.
std::string describe_call(const Subsystems& kernel, const SyscallTable& table,
                          const SystemCallRequest& request);
std::string describe_result(const SyscallResult& result);

}  // namespace faultline
