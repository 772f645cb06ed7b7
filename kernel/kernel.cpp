// The main loop.
#include "kernel/kernel.hpp"

#include <fmt/core.h>

#include <bit>

#include "kernel/abi/aarch64/aarch64.hpp"
#include "kernel/abi/riscv64/riscv64.hpp"
#include "kernel/abi/x86_64/x86_64.hpp"
#include "kernel/exec/core_file.hpp"
#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/pseudo_terminal.hpp"
#include "kernel/mechanisms/registry.hpp"
#include "kernel/vm/audit.hpp"

namespace faultline {
namespace {

constexpr int kRunaway = 124;
// How long processes may outlive the programs that the user started.
constexpr Nanoseconds kGracePeriod = kSecond;
// The host's requests are looked at this often, in instructions, however long the policy's tick is.
constexpr u64 kLongestRun = 1'000'000;
// An audit of N things is repeated after N / this steps, so that its cost stays in proportion.
constexpr u64 kAuditChecksPerStep = 256;

std::unique_ptr<Architecture> architecture_of(Machine& machine) {
  if (machine.cpu.isa() == Isa::AArch64) return std::make_unique<AArch64>(machine);
  if (machine.cpu.isa() == Isa::RiscV64) return std::make_unique<RiscV64>(machine);
  return std::make_unique<X86_64>(machine);
}

}  // namespace

Kernel::Kernel(Config configuration)
    : config(std::move(configuration)),
      machine(config.machine, traps, Replacement::observation_for(config)),
      architecture(architecture_of(machine)) {
  events.subscribe(statistics);
  processes.on_exit = [this](const Process& process, int status) { process_ended(process, status); };
  signals.dump_core = [this](Thread& thread, int signal) {
    Caller caller(thread, fs, signals);
    return write_core_file(caller, *architecture, signal);
  };
  fs.tree().mounts["proc"] = [this] { return proc_directory(proc_sources_); };
  fs.tree().mounts["sys"] = [this] { return sys_directory(proc_sources_); };
  attach_mechanisms(vm, processes_view);
}

Kernel::~Kernel() {
  events.unsubscribe_all();
  vm.replacement.detach();
  end_all_processes();
}

Pid Kernel::start(const Program& program) {
  Process& process = loader.start(program);
  scheduler.set_aside();
  started_[process.pid] = std::nullopt;
  ++still_running_;
  return process.pid;
}

int Kernel::run() {
  while (!finished()) {
    if (Thread* thread = scheduler.dispatch()) {
      step(*thread);
    } else if (!vm.use_idle_cpu() && !scheduler.idle()) {
      report_deadlock();
    }
    do_what_is_due();
  }
  const int status = exit_status();
  shut_down();
  return status;
}

// Takes the current thread one step on: a signal, an attempt at a system call, or a stretch of its code.
void Kernel::step(Thread& thread) {
  if (!signals.take_default_actions(thread)) return;
  if (thread.set_on_start)
    (void)UserMemory(machine).write(std::exchange(thread.set_on_start, {}), thread.tid);
  if (thread.call) return system_calls.attempt(thread);
  if (Signals::deliverable(thread) != 0) return signals.enter_handlers(thread);

  set_interrupt();
  const Stop stop = machine.cpu.run();
  if (stop.reason == Stop::Reason::SystemCall) return system_calls.begin(thread);
  if (stop.reason != Stop::Reason::Interrupt) traps.raise(thread, stop);
}

bool Kernel::keep_running() {
  do_what_is_due();
  if (!scheduler.current_may_continue() || finished() || Signals::deliverable(*scheduler.current()) != 0)
    return false;
  set_interrupt();
  return true;
}

void Kernel::set_interrupt() {
  const u64 until = std::min(next_tick_, config.max_instructions);
  const u64 instructions = until - std::min(until, machine.clock.instructions);
  machine.cpu.interrupt_within(
      std::min({instructions, scheduler.time_to_next_event(), vm.time_to_background_work(), kLongestRun}));
}

void Kernel::do_what_is_due() {
  vm.cache.check();
  if (machine.clock.instructions >= next_tick_) tick();
  vm.do_background_work();
  if (host_.terminal_signals.load(std::memory_order_relaxed) != 0) forward_terminal_signals();
  if (machine.clock.instructions >= config.max_instructions && !stopping()) {
    events.emit(event::Notice{
        fmt::format("stopped after {} instructions (--max-instructions)", config.max_instructions)});
    request_stop(kRunaway);
  }
  if (config.audit != Config::Audit::Off) audit_if_due();
}

void Kernel::tick() {
  next_tick_ = machine.clock.instructions + config.memory.tick;
  vm.tick();
  scheduler.account();
  if (Thread* thread = scheduler.current()) check_cpu_time(signals, thread->process);
  vm.sample();
}

void Kernel::forward_terminal_signals() {
  for (SignalSet set = host_.terminal_signals.exchange(0); set != 0; set &= set - 1) {
    const siginfo_t info = signal_info(std::countr_zero(set) + 1, SI_KERNEL);
    if (fs.foreground_group() != 0 && signals.send_to_group(fs.foreground_group(), info)) continue;
    for (auto& [pid, process] : processes.all()) (void)signals.send(process, info);
  }
}

void Kernel::audit_if_due() {
  if (steps_until_audit_-- > 0) return;
  const u64 checks = audit(vm);
  steps_until_audit_ = config.audit == Config::Audit::EveryStep ? 0 : checks / kAuditChecksPerStep;
}

void Kernel::process_ended(const Process& process, int wait_status) {
  fs.pseudo_terminals().process_ended(process);
  ipc.process_ended(process.pid, scheduler.real_time());
  const auto started = started_.find(process.pid);
  if (started == started_.end() || started->second) return;
  started->second = shell_status(wait_status);
  if (--still_running_ == 0) scheduler.arm(grace_period_, scheduler.now() + kGracePeriod);
}

bool Kernel::finished() const { return stopping() || grace_over_ || processes.thread_count() == 0; }

int Kernel::exit_status() const {
  if (still_running_ > 0) return host_.stop_status;
  for (const auto& [pid, status] : started_) {
    if (*status != 0) return *status;
  }
  return 0;
}

void Kernel::report_deadlock() {
  constexpr int kMostListed = 8;
  std::string text = "deadlock: every thread is waiting, and nothing can wake one";
  int listed = 0;
  for (auto& [pid, process] : processes.all()) {
    for (const Thread& thread : process.threads) {
      if (++listed > kMostListed) break;
      text += fmt::format("{} {} ({}) {}", listed == 1 ? ":" : ",", thread.tid, process.name,
                          process.stopped || !thread.call
                              ? "is stopped"
                              : "in " + system_calls.table.name_of(thread.call->request.number));
    }
  }
  events.emit(event::Notice{listed > kMostListed ? text + ", and more" : text});
  request_stop(kRunaway);
}

// Ending a process unmaps its files, which writes their dirty pages to the host.
void Kernel::shut_down() {
  if (still_running_ == 0 && processes.thread_count() > 0) {
    events.emit(
        event::Notice{fmt::format("ended {} threads that outlived the program", processes.thread_count())});
  }
  vm.sample();
  end_all_processes();
  fs.shut_down();
  vm.cache.check();
  if (config.audit != Config::Audit::Off) audit_leaks(vm);
}

void Kernel::end_all_processes() {
  scheduler.set_aside();
  while (!processes.all().empty()) {
    Process& process = processes.all().begin()->second;
    process.is_zombie() ? processes.reap(process) : processes.exit(process, SIGKILL);
  }
  ipc.segments.by_id.clear();
}

}  // namespace faultline
