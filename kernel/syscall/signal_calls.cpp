// Sending, blocking, catching and awaiting signals. They reach guests only.

#include <cctype>

#include "kernel/fs/event_files.hpp"
#include "kernel/syscall/file_calls.hpp"
#include "kernel/syscall/table.hpp"

namespace faultline {
namespace {

Result<> check_signal(int signal) { return signal >= 0 && signal <= kLastSignal ? Result<>() : fail(EINVAL); }

Result<SignalSet> read_set(const Call& call, VirtAddr address, u64 size) {
  if (size != sizeof(SignalSet)) return fail(EINVAL);
  return TRY(call.user.read<SignalSet>(address)) & ~kUnblockable;
}

using ActionWithoutRestorer = std::array<u64, 3>;

Result<SignalAction> read_action(const Call& call, VirtAddr address) {
  if (call.kernel.architecture.facts().actions_have_restorer) return call.user.read<SignalAction>(address);
  const auto [handler, flags, mask] = TRY(call.user.read<ActionWithoutRestorer>(address));
  return SignalAction{.handler = handler, .flags = flags, .mask = mask};
}

Result<> write_action(const Call& call, VirtAddr address, const SignalAction& action) {
  if (call.kernel.architecture.facts().actions_have_restorer) return call.user.write(address, action);
  return call.user.write(address, ActionWithoutRestorer{action.handler, action.flags, action.mask});
}

SyscallResult sys_rt_sigaction(Call& call, int signal, VirtAddr wanted, VirtAddr old, u64 set_size) {
  if (set_size != sizeof(SignalSet) || signal < 1 || signal > kLastSignal) return fail(EINVAL);
  SignalAction& action = (*call.process.actions)[signal];
  const SignalAction before = action;
  if (wanted) {
    if ((signal_bit(signal) & kUnblockable) != 0) return fail(EINVAL);
    action = TRY(read_action(call, wanted));
    action.mask &= ~kUnblockable;
    if (Signals::ignores(call.process, signal)) Signals::discard(call.process, signal_bit(signal));
  }
  if (old) TRY(write_action(call, old, before));
  return 0;
}

SyscallResult sys_rt_sigprocmask(Call& call, int how, VirtAddr wanted, VirtAddr old, u64 set_size) {
  if (set_size != sizeof(SignalSet)) return fail(EINVAL);
  const SignalSet before = call.thread.blocked;
  if (wanted) {
    const SignalSet set = TRY(read_set(call, wanted, set_size));
    if (how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return fail(EINVAL);
    call.signals.set_blocked(call.thread, how == SIG_BLOCK     ? before | set
                                          : how == SIG_UNBLOCK ? before & ~set
                                                               : set);
  }
  TRY(call.user.write_if_wanted(old, before));
  return 0;
}

SyscallResult sys_rt_sigreturn(Call& call) {
  if (const Result<SignalSet> blocked = call.kernel.architecture.pop_signal_frame(call.thread)) {
    call.signals.set_blocked(call.thread, *blocked);
  } else {
    call.signals.force(call.thread, signal_info(SIGSEGV, SI_KERNEL), "a handler returned to a ruined stack");
  }
  return fail(kNoReturn);
}

SyscallResult sys_sigaltstack(Call& call, VirtAddr wanted, VirtAddr old) {
  SignalStack before = call.thread.signal_stack;
  const bool in_use = before.holds(call.kernel.architecture.stack_pointer());
  if (in_use) before.flags |= SS_ONSTACK;
  if (wanted) {
    SignalStack stack = TRY(call.user.read<SignalStack>(wanted));
    const int mode = stack.flags & ~SignalStack::kAutoDisarm;
    if (in_use) return fail(EPERM);
    if (mode != 0 && mode != SS_DISABLE && mode != SS_ONSTACK) return fail(EINVAL);
    if (mode != SS_DISABLE && stack.size < call.kernel.architecture.facts().smallest_signal_stack)
      return fail(ENOMEM);
    stack.flags &= SignalStack::kAutoDisarm;
    call.thread.signal_stack = mode == SS_DISABLE ? SignalStack() : stack;
  }
  TRY(call.user.write_if_wanted(old, before));
  return 0;
}

SyscallResult sys_rt_sigpending(Call& call, VirtAddr address, u64 set_size) {
  if (set_size != sizeof(SignalSet)) return fail(EINVAL);
  TRY(call.user.write(address,
                      (call.thread.pending.set() | call.process.pending.set()) & call.thread.blocked));
  return 0;
}

SyscallResult sys_pause(Call& call) { return call.sleep(OnSignal::Fail); }

SyscallResult sys_rt_sigsuspend(Call& call, VirtAddr address, u64 set_size) {
  if (!call.resumed()) call.block_during_call(TRY(read_set(call, address, set_size)));
  return call.sleep(OnSignal::Fail);
}

SyscallResult sys_rt_sigtimedwait(Call& call, VirtAddr set, VirtAddr info_address, VirtAddr timeout,
                                  u64 set_size) {
  if (const std::optional<siginfo_t> info = Signals::take(call.thread, TRY(read_set(call, set, set_size)))) {
    TRY(call.user.write_if_wanted(info_address, *info));
    return info->si_signo;
  }
  if (timeout && call.timed_out(TRY(read_timespec(call.user, timeout)))) return fail(EAGAIN);
  call.wait_on(call.signals.arrivals);
  return call.sleep(OnSignal::Fail);
}

SyscallResult send_to_process(Call& call, Pid pid, const siginfo_t& info) {
  Thread* thread = call.kernel.processes.find_thread(pid);
  Process* process = thread != nullptr ? &thread->process : call.kernel.processes.find(pid);
  if (process == nullptr) return fail(ESRCH);
  TRY(call.signals.send(*process, info));
  return 0;
}

SyscallResult send_to_thread(Call& call, std::optional<Pid> pid, Pid tid, const siginfo_t& info) {
  if (tid <= 0 || pid.value_or(1) <= 0) return fail(EINVAL);
  Thread* thread = call.kernel.processes.find_thread(tid);
  if (thread == nullptr || (pid && thread->process.pid != pid)) return fail(ESRCH);
  TRY(call.signals.send(*thread, info));
  return 0;
}

SyscallResult sys_kill(Call& call, Pid pid, int signal) {
  TRY(check_signal(signal));
  const siginfo_t info = signal_info(signal, SI_USER, &call.process);
  if (pid > 0) return send_to_process(call, pid, info);
  bool found = false;
  if (pid == -1) {
    for (auto& [other, process] : call.kernel.processes.all()) {
      if (other != call.process.pid && call.signals.send(process, info)) found = true;
    }
  } else {
    found = call.signals.send_to_group(pid == 0 ? call.process.group : static_cast<Pid>(-i64{pid}), info);
  }
  return found ? SyscallResult(0) : fail(ESRCH);
}

SyscallResult sys_tgkill(Call& call, Pid pid, Pid tid, int signal) {
  TRY(check_signal(signal));
  return send_to_thread(call, pid, tid, signal_info(signal, SI_TKILL, &call.process));
}

SyscallResult sys_tkill(Call& call, Pid tid, int signal) {
  TRY(check_signal(signal));
  return send_to_thread(call, std::nullopt, tid, signal_info(signal, SI_TKILL, &call.process));
}

// A process may not pass its signal off to another as the kernel's.
Result<siginfo_t> read_queued_info(const Call& call, Pid pid, int signal, VirtAddr address) {
  TRY(check_signal(signal));
  siginfo_t info = TRY(call.user.read<siginfo_t>(address));
  if ((info.si_code >= 0 || info.si_code == SI_TKILL) && pid != call.process.pid) return fail(EPERM);
  info.si_signo = signal;
  return info;
}

SyscallResult sys_rt_sigqueueinfo(Call& call, Pid pid, int signal, VirtAddr info) {
  return send_to_process(call, pid, TRY(read_queued_info(call, pid, signal, info)));
}

SyscallResult sys_rt_tgsigqueueinfo(Call& call, Pid pid, Pid tid, int signal, VirtAddr info) {
  return send_to_thread(call, pid, tid, TRY(read_queued_info(call, pid, signal, info)));
}

// A directory /proc/PID stands for its process too.
Result<Process*> process_behind(Call& call, int fd) {
  const FileRef file = TRY(file_of(call.process, fd));
  if (const auto* pidfd = dynamic_cast<const ProcessFile*>(file.get())) return pidfd->process();
  const std::string path = file->node->on_host() == nullptr ? file->node->path() : "";
  const std::string id = path.substr(path.rfind('/') + 1);
  if (path != "/proc/" + id || std::isdigit(id[0]) == 0) return fail(EBADF);
  return call.kernel.processes.find(std::stoi(id));
}

SyscallResult sys_pidfd_send_signal(Call& call, int fd, int signal, VirtAddr address, u32 flags) {
  if (flags != 0) return fail(EINVAL);
  const Process* const process = TRY(process_behind(call, fd));
  if (process == nullptr) return fail(ESRCH);
  if (!address) return sys_kill(call, process->pid, signal);
  if (TRY(call.user.read<int>(address)) != signal) return fail(EINVAL);
  return sys_rt_sigqueueinfo(call, process->pid, signal, address);
}

}  // namespace

void add_signal_calls(SyscallTable& table) {
  table.add<sys_rt_sigaction>("rt_sigaction");
  table.add<sys_rt_sigprocmask>("rt_sigprocmask");
  table.add<sys_rt_sigreturn>("rt_sigreturn");
  table.add<sys_sigaltstack>("sigaltstack");
  table.add<sys_rt_sigpending>("rt_sigpending");
  table.add<sys_pause>("pause");
  table.add<sys_rt_sigsuspend>("rt_sigsuspend");
  table.add<sys_rt_sigtimedwait>("rt_sigtimedwait");
  table.add<sys_kill>("kill");
  table.add<sys_pidfd_send_signal>("pidfd_send_signal");
  table.add<sys_tgkill>("tgkill");
  table.add<sys_tkill>("tkill");
  table.add<sys_rt_sigqueueinfo>("rt_sigqueueinfo");
  table.add<sys_rt_tgsigqueueinfo>("rt_tgsigqueueinfo");
}

}  // namespace faultline
