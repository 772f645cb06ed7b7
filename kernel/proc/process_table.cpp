#include "kernel/proc/process_table.hpp"

#include <linux/futex.h>
#include <sys/wait.h>

#include "kernel/vm/user_memory.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr int kMaxRobustLocks = 2048;

// Marks a robust mutex as abandoned, if the dying thread holds it.
void abandon_lock(Futexes& futexes, const Thread& thread, VirtAddr address) {
  const UserMemory user(thread.process.space->vm.machine);
  const Result<u32> word = user.read<u32>(address);
  if (!word || static_cast<Pid>(*word & FUTEX_TID_MASK) != thread.tid) return;
  if (!user.write<u32>(address, (*word & FUTEX_WAITERS) | FUTEX_OWNER_DIED)) return;
  const Futexes::Key key = Futexes::key_for(*thread.process.space, address);
  const FutexWaiter* const waiter = futexes.first(key);
  futexes.wake(key, waiter != nullptr && waiter->owner != 0 ? kNever : 1);
}

// Does what a thread asked to have done to its memory when it goes. That memory must be the CPU's.
void say_farewell(Futexes& futexes, Thread& thread) {
  struct RobustList {
    VirtAddr first;
    u64 word_offset;
    VirtAddr pending;
  };
  const UserMemory user(thread.process.space->vm.machine);
  const VirtAddr head = std::exchange(thread.robust_list, {});
  if (const Result<RobustList> list = head ? user.read<RobustList>(head) : fail(EFAULT)) {
    const auto untagged = [](VirtAddr entry) { return VirtAddr(entry.value & ~u64{1}); };
    VirtAddr entry = untagged(list->first);
    for (int i = 0; i < kMaxRobustLocks && entry && entry != head; ++i) {
      const VirtAddr next = untagged(user.read<VirtAddr>(entry).value_or(VirtAddr()));
      abandon_lock(futexes, thread, entry + list->word_offset);
      entry = next;
    }
    if (list->pending) abandon_lock(futexes, thread, untagged(list->pending) + list->word_offset);
  }

  const VirtAddr id_word = std::exchange(thread.clear_on_exit, {});
  const bool watched = thread.process.threads.size() > 1 || thread.process.space.use_count() > 1;
  if (id_word && watched && user.write<u32>(id_word, 0)) {
    futexes.wake(Futexes::key_for(*thread.process.space, id_word), 1);
  }
}

}  // namespace

Usage& Usage::operator+=(const Usage& other) {
  user_time += other.user_time;
  system_time += other.system_time;
  minor_faults += other.minor_faults;
  major_faults += other.major_faults;
  peak_resident = std::max(peak_resident, other.peak_resident);
  voluntary_switches += other.voluntary_switches;
  involuntary_switches += other.involuntary_switches;
  return *this;
}

int change_code(int status) {
  return WIFCONTINUED(status) ? CLD_CONTINUED
         : WIFSTOPPED(status) ? CLD_STOPPED
         : WIFEXITED(status)  ? CLD_EXITED
         : WCOREDUMP(status)  ? CLD_DUMPED
                              : CLD_KILLED;
}

int shell_status(int wait_status) {
  return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

Process* ProcessTable::find(Pid pid) {
  const auto found = processes_.find(pid);
  return found == processes_.end() ? nullptr : &found->second;
}

Thread* ProcessTable::find_thread(Pid tid) {
  const auto found = threads_.find(tid);
  return found == threads_.end() ? nullptr : found->second;
}

Result<Process*> ProcessTable::create(Process* parent) {
  const Pid pid = TRY(allocate_id());
  Process& process = processes_[pid];
  process.pid = pid;
  process.parent = parent;
  process.started_at = scheduler_.now();
  if (parent != nullptr) parent->children[pid] = &process;
  add_thread(process, pid);
  return &process;
}

Result<Thread*> ProcessTable::create_thread(Process& process) {
  return &add_thread(process, TRY(allocate_id()));
}

void ProcessTable::exit_thread(Thread& thread, int wait_status) {
  Process& process = thread.process;
  if (process.threads.size() == 1) return exit(process, wait_status);
  destroy(thread);
  signals_.wake_receivers(process);
}

void ProcessTable::leave_only(Thread& survivor) {
  Process& process = survivor.process;
  for (auto next = process.threads.begin(); next != process.threads.end();) {
    if (Thread& other = *next++; &other != &survivor) destroy(other);
  }
  say_farewell(futexes_, survivor);
  threads_.erase(survivor.tid);
  survivor.tid = process.pid;
  threads_[survivor.tid] = &survivor;
  vm_.events.set_running(process.pid, survivor.tid);
}

void ProcessTable::exit(Process& process, int wait_status) {
  // The current thread goes last, since the others' farewells fault in its name.
  Thread* current = scheduler_.current();
  if (current != nullptr && &current->process == &process) leave_only(*current);
  while (!process.threads.empty()) destroy(process.threads.front());

  vm_.events.set_running(process.pid, process.pid);
  process.timers.clear();
  release_memory(process);
  process.files = {};
  process.program_claim.reset();
  vm_.pager.take_debt();
  vm_.events.emit(event::Exit{shell_status(wait_status)});
  on_exit(process, wait_status);
  exits.wake_all();
  for (auto next = threads_.begin(); process.has_traced && next != threads_.end(); ++next) {
    if (next->second->tracer == process.pid) detach(*next->second);
  }
  give_away_children(process);
  tell_parent(process, wait_status, change_code(wait_status));
}

void ProcessTable::release_memory(Process& process) {
  process.usage.peak_resident = std::max(process.usage.peak_resident, process.space->peak_resident);
  process.space.reset();
  if (std::exchange(process.in_vfork, false) && process.parent != nullptr)
    process.parent->child_changed.wake_all();
}

void ProcessTable::detach(Thread& thread) {
  thread.tracer = 0;
  if (thread.state == ThreadState::Stopped) scheduler_.wake(thread);
}

void ProcessTable::reap(Process& zombie) {
  if (Process* parent = zombie.parent) {
    parent->children_usage += zombie.usage;
    parent->children_usage += zombie.children_usage;
    parent->children.erase(zombie.pid);
    parent->changed_children.erase(zombie.pid);
  }
  processes_.erase(zombie.pid);
}

void ProcessTable::tell_parent(Process& child, int wait_status, int code) {
  child.wait_status = wait_status;
  bool collected = false;
  if (Process* parent = child.parent) {
    const SignalAction action = (*parent->actions)[SIGCHLD];
    const int signal = child.is_zombie()                    ? child.exit_signal
                       : (action.flags & SA_NOCLDSTOP) != 0 ? 0
                                                            : SIGCHLD;
    if (signal != 0) (void)signals_.send(*parent, child_info(child, signal, code));
    parent->changed_children[child.pid] = &child;
    parent->child_changed.wake_all();
    collected = action.handler != SignalAction::kIgnore && (action.flags & SA_NOCLDWAIT) == 0;
  }
  if (child.is_zombie() && !collected) reap(child);
}

void ProcessTable::acknowledge_change(Process& child) {
  if (child.is_zombie()) return reap(child);
  child.wait_status.reset();
  child.parent->changed_children.erase(child.pid);
}

siginfo_t child_info(const Process& child, int signal, int code) {
  const int status = child.wait_status.value_or(0);
  siginfo_t info = signal_info(signal, code, &child);
  info.si_status = code == CLD_CONTINUED                      ? SIGCONT
                   : code == CLD_KILLED || code == CLD_DUMPED ? WTERMSIG(status)
                                                              : WEXITSTATUS(status);
  return info;
}

// Zombies count against the limit, or a parent that never waits could fill the host with them.
Result<Pid> ProcessTable::allocate_id() {
  if (std::max(threads_.size(), processes_.size()) >= vm_.config.max_threads) {
    refusals_.insert("more than " + std::to_string(vm_.config.max_threads) +
                     " processes or threads (--max-threads)");
    return fail(EAGAIN);
  }
  do {
    last_id_ = last_id_ + 1 < kMaxPid ? last_id_ + 1 : 2;
  } while (threads_.contains(last_id_) || processes_.contains(last_id_));
  return last_id_;
}

Thread& ProcessTable::add_thread(Process& process, Pid tid) {
  Thread& thread = process.threads.emplace_back(scheduler_, process, tid);
  vm_.machine.cpu.save(thread.context);
  threads_[tid] = &thread;
  return thread;
}

void ProcessTable::destroy(Thread& thread) {
  const Thread* current = scheduler_.current();
  if (current != nullptr && current->process.space == thread.process.space) say_farewell(futexes_, thread);
  futexes_.withdraw(thread);
  futexes_.owner_died(thread.tid);
  scheduler_.remove(thread);
  threads_.erase(thread.tid);
  thread.process.threads.remove_if([&](const Thread& other) { return &other == &thread; });
}

// Orphans go to the nearest ancestor that asked for them, or else to the kernel.
void ProcessTable::give_away_children(Process& process) {
  Process* guardian = process.parent;
  while (guardian != nullptr && !guardian->adopts_orphans) guardian = guardian->parent;
  if (guardian != nullptr) guardian->changed_children.merge(process.changed_children);
  process.changed_children.clear();
  for (const auto& [pid, child] : std::exchange(process.children, {})) {
    child->parent = guardian;
    child->exit_signal = SIGCHLD;
    if (guardian != nullptr) guardian->children[pid] = child;
    if (child->is_zombie()) {
      tell_parent(*child, *child->wait_status, change_code(*child->wait_status));
    } else if (child->parent_death_signal != 0) {
      (void)signals_.send(*child, signal_info(child->parent_death_signal, SI_USER, &process));
    }
  }
}

}  // namespace faultline
