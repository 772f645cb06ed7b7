#include "kernel/proc/signals.hpp"

#include <fmt/core.h>
#include <sys/wait.h>

#include <bit>

#include "kernel/proc/process_table.hpp"

namespace faultline {
namespace {

constexpr int kFirstRealTime = 32;
constexpr std::size_t kMaxQueued = 4096;
constexpr int kContinuedStatus = 0xffff;

constexpr SignalSet kIgnoredByDefault =
    signal_bit(SIGCHLD) | signal_bit(SIGCONT) | signal_bit(SIGURG) | signal_bit(SIGWINCH);
constexpr SignalSet kStopping =
    signal_bit(SIGSTOP) | signal_bit(SIGTSTP) | signal_bit(SIGTTIN) | signal_bit(SIGTTOU);
constexpr SignalSet kDumpingCore = signal_bit(SIGQUIT) | signal_bit(SIGILL) | signal_bit(SIGTRAP) |
                                   signal_bit(SIGABRT) | signal_bit(SIGBUS) | signal_bit(SIGFPE) |
                                   signal_bit(SIGSEGV) | signal_bit(SIGXCPU) | signal_bit(SIGXFSZ) |
                                   signal_bit(SIGSYS);
constexpr SignalSet kUrgent = signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGILL) |
                              signal_bit(SIGTRAP) | signal_bit(SIGFPE) | signal_bit(SIGKILL);

// A signal that an instruction raised comes before the rest, so that its handler sees that instruction.
int first_of(SignalSet signals) {
  return std::countr_zero((signals & kUrgent) != 0 ? signals & kUrgent : signals) + 1;
}

SignalSet with_handlers(const Process& process, SignalSet signals) {
  SignalSet caught = 0;
  for (; signals != 0; signals &= signals - 1) {
    const int signal = std::countr_zero(signals) + 1;
    if ((*process.actions)[signal].catches()) caught |= signal_bit(signal);
  }
  return caught;
}

}  // namespace

siginfo_t signal_info(int signal, int code, const Process* sender) {
  siginfo_t info{};
  info.si_signo = signal;
  info.si_code = code;
  if (sender != nullptr) {
    info.si_pid = sender->pid;
    info.si_uid = getuid();
  }
  return info;
}

bool PendingSignals::add(const siginfo_t& info) {
  const bool again = (set_ & signal_bit(info.si_signo)) != 0;
  if (again && info.si_signo < kFirstRealTime) return true;
  if (again && queue_.size() >= kMaxQueued) return false;
  set_ |= signal_bit(info.si_signo);
  queue_.push_back(info);
  return true;
}

siginfo_t PendingSignals::take(int signal) {
  const auto is_it = [&](const siginfo_t& info) { return info.si_signo == signal; };
  const auto first = std::ranges::find_if(queue_, is_it);
  const siginfo_t info = *first;
  queue_.erase(first);
  if (std::ranges::none_of(queue_, is_it)) set_ &= ~signal_bit(signal);
  return info;
}

siginfo_t* PendingSignals::from_timer(int id) {
  const auto found = std::ranges::find_if(
      queue_, [&](const siginfo_t& info) { return info.si_code == SI_TIMER && info.si_timerid == id; });
  return found == queue_.end() ? nullptr : &*found;
}

void PendingSignals::discard(SignalSet signals) {
  set_ &= ~signals;
  std::erase_if(queue_, [&](const siginfo_t& info) { return (signals & signal_bit(info.si_signo)) != 0; });
}

Result<> Signals::send(Process& process, const siginfo_t& info) { return post(process, nullptr, info); }
Result<> Signals::send(Thread& thread, const siginfo_t& info) { return post(thread.process, &thread, info); }

bool Signals::send_to_group(Pid group, const siginfo_t& info) {
  bool found = false;
  for (auto& [pid, process] : processes_.all()) {
    if (process.group != group) continue;
    found = true;
    (void)send(process, info);
  }
  return found;
}

bool Signals::would_catch(const Thread& thread, int signal) {
  return (*thread.process.actions)[signal].catches() && (thread.blocked & signal_bit(signal)) == 0;
}

void Signals::force(Thread& thread, const siginfo_t& info, std::string_view explanation) {
  if (!would_catch(thread, info.si_signo)) {
    (*thread.process.actions)[info.si_signo].handler = SignalAction::kDefault;
    thread.blocked &= ~signal_bit(info.si_signo);
    events_.emit(event::Notice{fmt::format("process {} ({}) is killed by SIG{}: {}", thread.process.pid,
                                           thread.process.name, sigabbrev_np(info.si_signo), explanation)});
  }
  (void)send(thread, info);
}

// Makes a signal pending for `target`, or with none for the process, unless it would be ignored.
Result<> Signals::post(Process& process, Thread* target, const siginfo_t& info) {
  const int signal = info.si_signo;
  if (process.is_zombie() || signal == 0) return {};
  if (signal == SIGCONT || signal == SIGKILL) resume(process, signal);
  if ((signal_bit(signal) & kStopping) != 0) discard(process, signal_bit(SIGCONT));

  const Thread& receiver = target != nullptr ? *target : process.threads.front();
  const SignalSet blocked = receiver.blocked | receiver.blocked_before_call.value_or(0);
  if (ignores(process, signal) && (blocked & signal_bit(signal)) == 0) return {};
  if (!(target != nullptr && signal != SIGKILL ? target->pending : process.pending).add(info))
    return fail(EAGAIN);

  wake_receivers(process);
  if (signal == SIGKILL) scheduler_.wake(process.threads.front());  // A tracer may have stopped it.
  arrivals.wake_all();
  return {};
}

// As on Linux, a signal to the whole process goes to its first thread unless that one blocks it.
SignalSet Signals::deliverable(const Thread& thread) {
  SignalSet shared = thread.process.pending.set();
  const Thread& first = thread.process.threads.front();
  if (&thread != &first) shared &= first.blocked | kUnblockable;
  return (thread.pending.set() | shared) & ~thread.blocked;
}

void Signals::wake_receivers(Process& process) {
  for (Thread& thread : process.threads) {
    if (thread.state == ThreadState::Sleeping && deliverable(thread) != 0) scheduler_.wake(thread);
  }
}

void Signals::discard(Process& process, SignalSet signals) {
  process.pending.discard(signals);
  for (Thread& thread : process.threads) thread.pending.discard(signals);
}

std::optional<siginfo_t> Signals::take(Thread& thread, SignalSet wanted) {
  for (PendingSignals* pending : {&thread.pending, &thread.process.pending}) {
    const SignalSet ready = pending->set() & wanted;
    if (ready == 0) continue;
    const siginfo_t info = pending->take(first_of(ready));
    const auto timer = thread.process.timers.find(info.si_timerid);
    if (info.si_code == SI_TIMER && timer != thread.process.timers.end())
      timer->second.overruns = info.si_overrun;
    return info;
  }
  return std::nullopt;
}

const SignalAction* Signals::next_handler(const Thread& thread) {
  const SignalSet caught = with_handlers(thread.process, deliverable(thread));
  return caught == 0 ? nullptr : &(*thread.process.actions)[first_of(caught)];
}

bool Signals::ignores(const Process& process, int signal) {
  const u64 handler = (*process.actions)[signal].handler;
  return handler == SignalAction::kIgnore ||
         (handler == SignalAction::kDefault && (signal_bit(signal) & kIgnoredByDefault) != 0);
}

bool Signals::take_default_actions(Thread& thread) {
  Process& process = thread.process;
  while (const SignalSet uncaught = deliverable(thread) & ~with_handlers(process, deliverable(thread))) {
    const int signal = take(thread, signal_bit(first_of(uncaught)))->si_signo;
    if (ignores(process, signal)) continue;
    if ((signal_bit(signal) & kStopping) == 0) {
      const bool dumped = (signal_bit(signal) & kDumpingCore) != 0 && dump_core(thread, signal);
      processes_.exit(process, signal | (dumped ? WCOREFLAG : 0));
      return false;
    }
    stop(process, signal);
  }
  const bool held = process.stopped || thread.tracer != 0;
  if (held) thread.state = ThreadState::Stopped;
  return !held;
}

void Signals::enter_handlers(Thread& thread) {
  Process& process = thread.process;
  while (const std::optional<siginfo_t> info = take(thread, with_handlers(process, deliverable(thread)))) {
    SignalAction& action = (*process.actions)[info->si_signo];
    const SignalSet to_restore =
        std::exchange(thread.blocked_before_call, std::nullopt).value_or(thread.blocked);
    if (!architecture_.push_signal_frame(thread, *info, action, to_restore)) {
      if (info->si_signo == SIGSEGV) action.handler = SignalAction::kDefault;
      force(thread, signal_info(SIGSEGV, SI_KERNEL), "its stack has no room to run a signal handler");
      continue;
    }
    const SignalSet itself = (action.flags & SA_NODEFER) != 0 ? 0 : signal_bit(info->si_signo);
    set_blocked(thread, thread.blocked | action.mask | itself);
    if ((action.flags & SA_RESETHAND) != 0) action.handler = SignalAction::kDefault;
  }
}

void Signals::set_blocked(Thread& thread, SignalSet signals) {
  thread.blocked = signals & ~kUnblockable;
  if (thread.process.pending.set() != 0) wake_receivers(thread.process);
}

// A process with no parent here has nobody to continue it, so like an orphan it ignores the terminal's stops.
void Signals::stop(Process& process, int signal) {
  if (process.stopped || (process.parent == nullptr && signal != SIGSTOP)) return;
  process.stopped = true;
  processes_.tell_parent(process, W_STOPCODE(signal), CLD_STOPPED);
}

void Signals::resume(Process& process, int signal) {
  discard(process, kStopping);
  if (!std::exchange(process.stopped, false)) return;
  // The parent goes first, or a child that at once stops again would never be seen to continue.
  if (signal == SIGCONT) processes_.tell_parent(process, kContinuedStatus, CLD_CONTINUED);
  for (Thread& thread : process.threads) {
    if (thread.state == ThreadState::Stopped) scheduler_.wake(thread);
  }
}

}  // namespace faultline
