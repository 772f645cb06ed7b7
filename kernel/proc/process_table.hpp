#pragma once

#include "kernel/proc/futex.hpp"
#include "kernel/proc/process.hpp"
#include "kernel/proc/signals.hpp"
#include "kernel/refusals.hpp"
#include "kernel/result.hpp"

namespace faultline {

struct Vm;

inline constexpr Pid kMaxPid = 4'194'304;

// Every process and thread, from birth to reaping.
class ProcessTable {
 public:
  ProcessTable(Vm& vm, Scheduler& scheduler, Signals& signals, Futexes& futexes, Refusals& refusals)
      : vm_(vm), scheduler_(scheduler), signals_(signals), futexes_(futexes), refusals_(refusals) {}

  Process* find(Pid pid);
  Thread* find_thread(Pid tid);
  std::map<Pid, Process>& all() { return processes_; }
  u64 thread_count() const { return threads_.size(); }

  // A process with one sleeping thread and nothing else. Fails with EAGAIN at the limit on threads.
  Result<Process*> create(Process* parent);
  Result<Thread*> create_thread(Process& process);

  // Ends the current thread, and its process if it is the last.
  void exit_thread(Thread& thread, int wait_status);
  // Ends every thread of a process but the current one, which takes the process's id.
  void leave_only(Thread& survivor);
  // Makes a zombie of a process, or removes it if no parent will wait for it.
  void exit(Process& process, int wait_status);
  // Lets go of the address space, and of a parent that vfork() put to sleep.
  void release_memory(Process& process);
  // Lets a traced thread go on.
  void detach(Thread& thread);
  void reap(Process& zombie);
  // Wakes the parent, and sends it SIGCHLD with `code`.
  void tell_parent(Process& child, int wait_status, int code);
  // The parent has collected that change. A zombie is reaped.
  void acknowledge_change(Process& child);

  WaitQueue exits;  // Woken whenever a process ends.
  // Told of each process that ends, with its wait status.
  std::function<void(const Process&, int)> on_exit;

 private:
  Result<Pid> allocate_id();
  Thread& add_thread(Process& process, Pid tid);
  void destroy(Thread& thread);
  void give_away_children(Process& process);

  Vm& vm_;
  Scheduler& scheduler_;
  Signals& signals_;
  Futexes& futexes_;
  Refusals& refusals_;
  std::map<Pid, Process> processes_;
  std::map<Pid, Thread*> threads_;
  Pid last_id_ = 1;  // Programs take process 1 for init.
};

// What SIGCHLD and waitid() tell of a child.
siginfo_t child_info(const Process& child, int signal, int code);

// The si_code that goes with a wait status.
int change_code(int status);
// The status that a shell gives for a wait status.
int shell_status(int wait_status);

}  // namespace faultline
