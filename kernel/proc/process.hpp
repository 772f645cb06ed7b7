#pragma once

#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "emulator/cpu/cpu.hpp"
#include "kernel/abi/architecture.hpp"
#include "kernel/events.hpp"
#include "kernel/proc/interval_timer.hpp"
#include "kernel/proc/process_files.hpp"
#include "kernel/proc/signal_state.hpp"
#include "kernel/proc/waiting.hpp"

namespace faultline {

class AddressSpace;
struct Process;

struct Usage {
  Nanoseconds user_time = 0;
  Nanoseconds system_time = 0;
  u64 minor_faults = 0;
  u64 major_faults = 0;
  u64 peak_resident = 0;
  u64 voluntary_switches = 0;
  u64 involuntary_switches = 0;

  Usage& operator+=(const Usage& other);
};

// A system call that has not returned. Threads have no kernel stacks: a call that slept starts again from the
// top, and finds here what it had done.
struct CallInProgress {
  SystemCallRequest request;
  bool resumed = false;
  u64 progress = 0;
  std::optional<Nanoseconds> deadline;
  std::shared_ptr<void> held;  // What must stay open while it sleeps.
};

// A thread's place in a futex's queue.
struct FutexWaiter : boost::intrusive::list_base_hook<UnlinksItself> {
  Thread* thread = nullptr;
  std::pair<const void*, u64> key;
  u32 bits = 0;
  Pid owner = 0;  // Of a priority-inheriting lock.
};

enum class ThreadState : u8 { Runnable, AwaitingDisk, Sleeping, Stopped, Dead };

struct Thread : boost::intrusive::list_base_hook<UnlinksItself> {
  Thread(Scheduler& scheduler, Process& its_process, Pid its_tid);

  Process& process;
  Pid tid;
  std::string name;
  CpuContext context;
  ThreadState state = ThreadState::Sleeping;
  Nanoseconds cpu_time = 0;

  std::optional<CallInProgress> call;
  std::list<Waiter> waits;
  std::vector<pollfd> host_waits;
  Timer wake_timer;
  Nanoseconds disk_ready_at = 0;
  std::list<FutexWaiter> futex_waits;
  u32 woken_by = 0;  // The index of the one that ended the last wait.

  SignalSet blocked = 0;
  std::optional<SignalSet> blocked_before_call;  // While a call such as ppoll() has its own mask.
  PendingSignals pending;
  SignalStack signal_stack;
  LastException last_exception;

  VirtAddr set_on_start;  // Where its id goes.
  VirtAddr clear_on_exit;
  VirtAddr robust_list;
  u16 numa_policy = 0;

  Pid tracer = 0;            // The process that holds it still with ptrace().
  bool tracer_told = false;  // By wait4(), that it has stopped.
};

// What a program was started with. It can be megabytes, so fork() shares it.
struct Invocation {
  std::vector<std::string> arguments;
  std::vector<std::string> environment;
  std::vector<u64> auxiliary;
  VirtAddr stack;
  VirtAddr signal_return;  // Where its handlers return to, if the kernel supplies that.
};

struct Process {
  Pid pid = 0;
  Pid group = 0;
  Pid session = 0;
  Process* parent = nullptr;  // Null for a process that the kernel itself reaps.
  std::map<Pid, Process*> children;
  std::map<Pid, Process*> changed_children;  // Those with a wait_status, so that wait() need not search.
  std::list<Thread> threads;                 // None once it is a zombie.

  std::shared_ptr<AddressSpace> space;
  ProcessFiles files;
  std::string name;
  std::string program;  // As the guest names it, with links resolved.
  std::shared_ptr<const Invocation> invocation = std::make_shared<Invocation>();
  std::shared_ptr<void> program_claim;  // Keeps writers from its file.
  u64 peak_size = 0;                    // Of its address space, in pages, as of its last system call.
  std::array<rlimit, RLIM_NLIMITS> limits{};
  int nice = 0;

  std::shared_ptr<SignalActions> actions;
  PendingSignals pending;
  std::map<i32, IntervalTimer> timers;  // setitimer()'s have negative keys.
  int exit_signal = SIGCHLD;
  int parent_death_signal = 0;
  bool adopts_orphans = false;
  bool has_traced = false;

  bool stopped = false;
  bool in_vfork = false;           // Its parent sleeps until it calls execve() or exits.
  std::optional<int> wait_status;  // A change that the parent has not collected.
  WaitQueue child_changed;

  Nanoseconds started_at = 0;
  Usage usage;
  Usage children_usage;

  bool is_zombie() const { return threads.empty(); }
};

}  // namespace faultline
