#include "tools/run/host_signals.hpp"

#include <sys/time.h>

#include <csignal>

namespace faultline {
namespace {

constexpr int kTimeoutStatus = 124;
// A guest may catch Ctrl-C, so this many within two seconds stop the machine itself.
constexpr int kInsistentInterrupts = 4;
constexpr std::array kForwarded{SIGINT, SIGWINCH, SIGTERM, SIGHUP, SIGQUIT};

std::atomic<Kernel*> signalled_kernel = nullptr;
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

HostSignals::HostSignals(Kernel& kernel) {
  signalled_kernel = &kernel;
  for (const int signal : kForwarded) handle(signal, on_host_signal);
  handle(SIGTSTP, on_suspend);
  handle(SIGPIPE, SIG_IGN);
  handle(SIGXFSZ, SIG_IGN);
}

HostSignals::~HostSignals() {
  for (const int signal : kForwarded) handle(signal, SIG_DFL);
  handle(SIGTSTP, SIG_DFL);
  signalled_kernel = nullptr;
}

// The alarm repeats, in case it comes just before a wait begins, or between two runs.
void HostSignals::set_timeout(Nanoseconds timeout) {
  handle(SIGALRM, on_host_signal);
  const itimerval timer{to_timeval(timeout == 0 ? 0 : 100 * kMillisecond), to_timeval(timeout)};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

bool HostSignals::timed_out() { return timeout_passed; }
bool HostSignals::heard_any() { return asked_to_end; }

}  // namespace faultline
