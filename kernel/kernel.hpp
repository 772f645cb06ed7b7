#pragma once

#include <set>

#include "kernel/fs/file_system.hpp"
#include "kernel/proc/futex.hpp"
#include "kernel/proc/ipc.hpp"
#include "kernel/proc/process_table.hpp"
#include "kernel/proc/processes_view.hpp"
#include "kernel/proc/scheduler.hpp"
#include "kernel/proc/signals.hpp"
#include "kernel/statistics.hpp"
#include "kernel/syscall/dispatch.hpp"
#include "kernel/trap.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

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
  void request_stop(int status) { host_.stop_status = status; }
  void signal_from_terminal(int signal) { host_.terminal_signals |= signal_bit(signal); }

  // Whether the run has been asked to stop, so that a long system call should give up.
  bool stopping() const { return host_.stopping(); }
  // Reads the current process's memory without referencing it. Returns false if any of it is not mapped.
  bool peek(VirtAddr address, std::span<u8> destination) const {
    return subsystems_.peek(address, destination);
  }

  // For the trap handler, between two blocks: does what is due, and tells whether the thread can go on.
  bool keep_running();

  const Config config;
  TrapHandler traps{*this};
  Machine machine;
  const std::unique_ptr<Architecture> architecture;
  EventBus events{machine.clock};
  Statistics statistics;
  Random random{config.machine.seed};
  Vm vm{config, machine, events};
  Ipc ipc;
  Refusals refusals;
  std::set<std::string> hints;  // Settings that might have served guests better.
  Scheduler scheduler{config, machine, events, vm.pager, host_};
  Signals signals{*architecture, events, scheduler, processes};
  Futexes futexes{scheduler};
  FileSystem fs{vm, random, scheduler, processes, refusals};
  InputSignals input_signals;
  Network network;
  ProcessTable processes{vm, scheduler, signals, futexes, refusals};
  Loader loader{*architecture, random, vm, scheduler, signals, processes, fs};
  ProcessesView processes_view{processes, scheduler};

 private:
  HostRequests host_;
  const ProcSources proc_sources_{config, machine, *architecture, statistics, ipc, vm, scheduler, processes};
  const Subsystems subsystems_{config,    machine, *architecture, random,    vm, ipc,
                               scheduler, signals, futexes,       processes, fs, input_signals,
                               network,   loader,  host_,         hints};

 public:
  Dispatcher system_calls{subsystems_};

 private:
  void step(Thread& thread);
  void process_ended(const Process& process, int wait_status);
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
};

}  // namespace faultline
