#pragma once

#include <atomic>
#include <set>

#include "kernel/fs/file_system.hpp"
#include "kernel/proc/futex.hpp"
#include "kernel/proc/process_table.hpp"
#include "kernel/proc/processes_view.hpp"
#include "kernel/proc/scheduler.hpp"
#include "kernel/proc/shared_segments.hpp"
#include "kernel/proc/signals.hpp"
#include "kernel/statistics.hpp"
#include "kernel/syscall/table.hpp"
#include "kernel/trap.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

struct Program {
  std::vector<std::string> arguments;  // The first is looked up on the environment's PATH.
  std::vector<std::string> environment;
  int nice = 0;
};

// A program could not be started.
struct StartError : std::runtime_error {
  StartError(const std::string& message, int shell_status) : runtime_error(message), status(shell_status) {}
  int status;  // 127 if it was not found, or else 126.
};

// A machine with its kernel. Nothing is global, so a process can hold several.
class Kernel {
 public:
  explicit Kernel(Config configuration);
  ~Kernel();

  // Loads a program as a new process. Throws StartError.
  Pid start(const Program& program);
  // Runs until the programs end. Gives the status of the first that failed, or 0.
  int run();

  // These two are safe in a signal handler, and take effect soon.
  void request_stop(int status) { stop_status_ = status; }
  void signal_from_terminal(int signal) { terminal_signals_ |= signal_bit(signal); }

  // Whether the run has been asked to stop, so that a long system call should give up.
  bool stopping() const { return stop_status_ >= 0; }
  bool has_host_request() const { return stopping() || terminal_signals_ != 0; }
  // Reads the current process's memory without referencing it. Returns false if any of it is not mapped.
  bool peek(VirtAddr address, std::span<u8> destination);
  // The date in nanoseconds, as guests see it.
  Nanoseconds real_time() const { return config.start_time * kSecond + scheduler.now(); }

  // For the trap handler, between two blocks: does what is due, and tells whether the thread can go on.
  bool keep_running();
  void process_ended(const Process& process, int wait_status);

  const Config config;
  TrapHandler traps{*this};
  Machine machine;
  EventBus events{machine.clock};
  Statistics statistics;
  Random random{config.machine.seed};
  Vm vm{config, machine, events};
  SharedSegments segments;
  Scheduler scheduler{*this};
  Signals signals{*this};
  Futexes futexes{scheduler};
  FileSystem fs{*this};
  ProcessTable processes{*this};
  ProcessesView processes_view{processes, scheduler};
  SyscallTable syscalls;

  std::set<std::string> refusals;  // What guests asked for in vain.
  std::set<std::string> hints;     // Settings that might have served them better.
  u64 system_calls = 0;
  std::function<void(std::string_view)> strace;  // Takes a line for each system call.

 private:
  void step(Thread& thread);
  void set_interrupt();
  void do_what_is_due();
  void tick();
  void audit_if_due();
  void forward_terminal_signals();
  bool finished() const;
  int exit_status() const;
  void report_deadlock();
  void shut_down();
  void end_all_processes();

  std::map<Pid, std::optional<int>> started_;  // With their statuses, once they have ended.
  u64 still_running_ = 0;
  Timer grace_period_{[this] { grace_over_ = true; }};
  bool grace_over_ = false;
  u64 next_tick_ = config.memory.tick;
  u64 steps_until_audit_ = 0;
  std::atomic<int> stop_status_ = -1;
  std::atomic<SignalSet> terminal_signals_ = 0;
};

}  // namespace faultline
