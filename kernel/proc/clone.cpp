// fork(), vfork() and threads differ only in what the child shares.
#include "kernel/proc/clone.hpp"

#include <linux/sched.h>

#include "kernel/vm/fork.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

Result<Thread*> clone_process(ProcessTable& processes, Process& parent, const CloneRequest& request) {
  const auto has = [&](u64 flag) { return (request.flags & flag) != 0; };
  if (parent.space->vm.heap->nearly_full()) return fail(ENOMEM);
  Process& child = *TRY(processes.create(has(CLONE_PARENT) ? parent.parent : &parent));
  child.group = parent.group;
  child.session = parent.session;
  child.name = parent.name;
  child.program = parent.program;
  child.invocation = parent.invocation;
  child.program_claim = parent.program_claim;
  child.limits = parent.limits;
  child.nice = parent.nice;
  child.exit_signal = has(CLONE_PARENT) ? parent.exit_signal : request.exit_signal;
  child.in_vfork = has(CLONE_VFORK) && !has(CLONE_PARENT);

  child.space = has(CLONE_VM) ? parent.space : fork_address_space(*parent.space);
  child.files = request.files;
  child.actions = has(CLONE_SIGHAND) ? parent.actions : std::make_shared<SignalActions>(*parent.actions);
  for (SignalAction& action : *child.actions) {
    if (has(CLONE_CLEAR_SIGHAND) && action.catches()) action = {};
  }
  return &child.threads.front();
}

}  // namespace

Result<Pid> clone_thread(ProcessTable& processes, Scheduler& scheduler, const Architecture& architecture,
                         Thread& parent, const CloneRequest& request) {
  const auto has = [&](u64 flag) { return (request.flags & flag) != 0; };
  const Vm& vm = parent.process.space->vm;
  // The machine's own limit is left to the process table, which tells the user of it.
  const u64 limit = parent.process.limits[RLIMIT_NPROC].rlim_cur;
  if (limit < vm.config.max_threads && processes.thread_count() >= limit) return fail(EAGAIN);
  Thread& child = *TRY(has(CLONE_THREAD) ? processes.create_thread(parent.process)
                                         : clone_process(processes, parent.process, request));
  child.name = parent.name;
  child.blocked = parent.blocked;
  child.numa_policy = parent.numa_policy;
  if (!has(CLONE_VM) || has(CLONE_VFORK)) child.signal_stack = parent.signal_stack;
  if (has(CLONE_CHILD_SETTID)) child.set_on_start = request.child_tid;
  if (has(CLONE_CHILD_CLEARTID)) child.clear_on_exit = request.child_tid;
  child.context = architecture.child_context(request.stack,
                                             has(CLONE_SETTLS) ? std::optional(request.tls) : std::nullopt);

  vm.events.emit(event::Fork{has(CLONE_THREAD) ? ForkKind::Thread
                             : has(CLONE_VM)   ? ForkKind::Vfork
                                               : ForkKind::Fork,
                             child.tid});
  scheduler.wake(child);
  return child.tid;
}

}  // namespace faultline
