// fork(), vfork() and threads differ only in what the child shares.
#include "kernel/proc/clone.hpp"

#include <linux/sched.h>

#include "kernel/kernel.hpp"
#include "kernel/vm/cow.hpp"

namespace faultline {
namespace {

Result<Thread*> clone_process(Kernel& kernel, Process& parent, const CloneRequest& request) {
  const auto has = [&](u64 flag) { return (request.flags & flag) != 0; };
  if (kernel.vm.heap->nearly_full()) return fail(ENOMEM);
  Process& child = *TRY(kernel.processes.create(has(CLONE_PARENT) ? parent.parent : &parent));
  child.group = parent.group;
  child.session = parent.session;
  child.name = parent.name;
  child.program = parent.program;
  child.invocation = parent.invocation;
  child.limits = parent.limits;
  child.nice = parent.nice;
  child.exit_signal = has(CLONE_PARENT) ? parent.exit_signal : request.exit_signal;
  child.in_vfork = has(CLONE_VFORK) && !has(CLONE_PARENT);

  child.space = has(CLONE_VM) ? parent.space : fork_address_space(*parent.space);
  child.files = kernel.fs.inherit(parent.files, request.flags);
  child.actions = has(CLONE_SIGHAND) ? parent.actions : std::make_shared<SignalActions>(*parent.actions);
  for (SignalAction& action : *child.actions) {
    if (has(CLONE_CLEAR_SIGHAND) && action.catches()) action = {};
  }
  return &child.threads.front();
}

void set_child_registers(Cpu& cpu, Thread& child, const CloneRequest& request) {
  const Registers parent = cpu.registers();
  Registers registers = parent;
  registers.rax = 0;
  if (request.stack) registers.rsp = request.stack.value;
  if ((request.flags & CLONE_SETTLS) != 0) registers.fs_base = request.tls;
  cpu.set_registers(registers);
  cpu.save(child.context);
  cpu.set_registers(parent);
}

}  // namespace

Result<Pid> clone_thread(Kernel& kernel, Thread& parent, const CloneRequest& request) {
  const auto has = [&](u64 flag) { return (request.flags & flag) != 0; };
  if ((has(CLONE_THREAD) && !has(CLONE_SIGHAND)) || (has(CLONE_SIGHAND) && !has(CLONE_VM)))
    return fail(EINVAL);
  // The machine's own limit is left to the process table, which tells the user of it.
  const u64 limit = parent.process.limits[RLIMIT_NPROC].rlim_cur;
  if (limit < kernel.config.max_threads && kernel.processes.thread_count() >= limit) return fail(EAGAIN);
  Thread& child = *TRY(has(CLONE_THREAD) ? kernel.processes.create_thread(parent.process)
                                         : clone_process(kernel, parent.process, request));
  child.name = parent.name;
  child.blocked = parent.blocked;
  if (!has(CLONE_VM) || has(CLONE_VFORK)) child.signal_stack = parent.signal_stack;
  if (has(CLONE_CHILD_SETTID)) child.set_on_start = request.child_tid;
  if (has(CLONE_CHILD_CLEARTID)) child.clear_on_exit = request.child_tid;
  set_child_registers(kernel.machine.cpu, child, request);

  kernel.events.emit(event::Fork{has(CLONE_THREAD) ? ForkKind::Thread
                                 : has(CLONE_VM)   ? ForkKind::Vfork
                                                   : ForkKind::Fork,
                                 child.tid});
  kernel.scheduler.wake(child);
  return child.tid;
}

}  // namespace faultline
