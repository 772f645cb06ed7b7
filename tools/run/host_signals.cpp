#include "tools/run/host_signals.hpp"

#include <sys/time.h>

#include <csignal>

#include "tools/support/units.hpp"

namespace faultline {
namespace {

constexpr int kTimeoutStatus = 124;
// A guest may catch Ctrl-C, so this many within two seconds stop the machine itself.
constexpr int kInsistentInterrupts = 4;
constexpr std::array kForwarded{SIGINT, SIGWINCH, SIGTERM, SIGHUP, SIGQUIT};

std::atomic<Kernel*> signalled_kernel = nullptr;
std::atomic<const HostBudget*> watched_budget = nullptr;
std::atomic<bool> budget_spent = false;
std::atomic<bool> timeout_passed = false;
std::atomic<bool> asked_to_end = false;
std::atomic<int> recent_interrupts = 0;
std::atomic<time_t> first_recent_interrupt = 0;

bool is_insistent() {
  const time_t now = time(nullptr);
  if (now - first_recent_interrupt >= 2) {
    first_recent_interrupt = now;
    recent_interrupts = 0;
  }
  return ++recent_interrupts >= kInsistentInterrupts;
}

void on_host_signal(int signal) {
  if (signal == SIGALRM) timeout_passed = true;
  if (signal != SIGWINCH) asked_to_end = true;
  Kernel* kernel = signalled_kernel;
  if (kernel == nullptr) return;
  if (signal == SIGWINCH || (signal == SIGINT && !is_insistent()))
    return kernel->signal_from_terminal(signal);
  kernel->request_stop(signal == SIGALRM ? kTimeoutStatus : 128 + signal);
}

void on_budget_check(int /*signal*/) {
  const HostBudget* budget = watched_budget;
  const int saved_errno = errno;
  if (budget != nullptr && budget->is_spent()) {
    budget_spent = asked_to_end = true;
    signalled_kernel.load()->request_stop(kTimeoutStatus);
  }
  errno = saved_errno;
}

// The timer counts CPU time, so it never interrupts a wait.
void watch_budget(const HostBudget* budget) {
  watched_budget = budget;
  std::signal(SIGVTALRM, on_budget_check);
  const timeval period = to_timeval(budget != nullptr ? 10 * kMillisecond : 0);
  const itimerval timer{period, period};
  setitimer(ITIMER_VIRTUAL, &timer, nullptr);
}

// Without SA_RESTART, so that a wait on the host ends too.
void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  if (signal == SIGHUP && action.sa_handler == SIG_IGN) return;  // Under nohup.
  action = {};
  action.sa_handler = handler;
  sigaction(signal, &action, nullptr);
}

// Ctrl-Z is for a guest's shell if there is one, and otherwise suspends the whole machine.
void on_suspend(int signal) {
  Kernel* kernel = signalled_kernel;
  if (kernel != nullptr && kernel->fs.has_job_control()) return kernel->signal_from_terminal(signal);
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  handle(signal, SIG_DFL);
  sigprocmask(SIG_UNBLOCK, &set, nullptr);
  raise(signal);
  handle(signal, on_suspend);
}

}  // namespace

HostSignals::HostSignals(Kernel& kernel) : budget_(kernel.config) {
  signalled_kernel = &kernel;
  watch_budget(&budget_);
  for (const int signal : kForwarded) handle(signal, on_host_signal);
  handle(SIGTSTP, on_suspend);
  handle(SIGPIPE, SIG_IGN);
  handle(SIGXFSZ, SIG_IGN);
}

HostSignals::~HostSignals() {
  for (const int signal : kForwarded) handle(signal, SIG_DFL);
  handle(SIGTSTP, SIG_DFL);
  watch_budget(nullptr);
  signalled_kernel = nullptr;
}

// The alarm repeats, in case it comes just before a wait begins, or between two runs.
void HostSignals::set_timeout(Nanoseconds timeout) {
  handle(SIGALRM, on_host_signal);
  const itimerval timer{to_timeval(timeout == 0 ? 0 : 100 * kMillisecond), to_timeval(timeout)};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

std::optional<std::string> HostSignals::overspending() const {
  if (!budget_spent) return std::nullopt;
  return "stopped: page tables, regions and other kernel structures took the run past " +
         format_size(budget_.bytes()) + " of host memory";
}

bool HostSignals::timed_out() { return timeout_passed; }
bool HostSignals::heard_any() { return asked_to_end; }

}  // namespace faultline
