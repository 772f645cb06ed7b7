#include "kernel/proc/swapper.hpp"

#include <climits>

#include "kernel/kernel.hpp"
#include "kernel/priority.hpp"
#include "kernel/vm/trimming.hpp"

namespace faultline {
namespace {

constexpr Nanoseconds kReviewPeriod = 5 * kMillisecond;
// However many are overdue, only this many come back in one turn, or swapping would be all that happens.
constexpr u64 kRotationsPerTurn = 4;

bool wants_cpu(const Thread& thread) {
  return thread.state == ThreadState::Runnable || thread.state == ThreadState::AwaitingDisk;
}

// While it lives, events are in the name of the first process that has `space`.
class InNameOf {
 public:
  InNameOf(Kernel& kernel, const AddressSpace& space) : events_(kernel.events), before_(events_.moment()) {
    const auto has_it = [&](const auto& entry) { return entry.second.space.get() == &space; };
    const Pid pid = std::ranges::find_if(kernel.processes.all(), has_it)->first;
    events_.set_running(pid, pid);
  }
  ~InNameOf() { events_.set_running(before_.pid, before_.tid); }

 private:
  EventBus& events_;
  Moment before_;
};

}  // namespace

void Swapper::run() {
  const Nanoseconds now = kernel_.machine.clock.now();
  if (!kernel_.config.control.load_control || now < next_review_) return;
  next_review_ = now + kReviewPeriod;
  kernel_.vm.sample_working_sets();
  std::vector<Load> all = loads();
  const u32 frames = kernel_.vm.frames_to_share();
  if (memory_is_short()) {
    while (Load* load = choose_to_suspend(all, frames)) suspend(*load);
  }
  while (Load* load = choose_to_resume(all, frames)) resume(*load);
  if (now >= next_rotation_) rotate(all);
  evictions_seen_ = kernel_.statistics.evictions;
}

bool Swapper::fill_idle_cpu() {
  if (!kernel_.scheduler.only_suspended_can_run()) return false;
  std::vector<Load> all = loads();
  Load* load = choose_to_resume(all, kernel_.vm.frames_to_share());
  if (load != nullptr) resume(*load);
  return load != nullptr;
}

// Processes that share an address space make one load.
std::vector<Load> Swapper::loads() const {
  std::vector<Load> all;
  std::set<const AddressSpace*> seen;
  for (auto& [pid, process] : kernel_.processes.all()) {
    AddressSpace* space = process.space.get();
    if (std::ranges::none_of(process.threads, wants_cpu) || !seen.insert(space).second) continue;
    all.push_back({space->working_set->size(), process.nice, space->suspended, space->swapped_at, space});
  }
  return all;
}

// Working sets count a shared page once for each user, so their sum alone is no proof.
bool Swapper::memory_is_short() {
  if (kernel_.config.control.scanner) return kernel_.vm.scanner.shortage_is_sustained();
  return kernel_.statistics.evictions > evictions_seen_;
}

// Brings back the process that is most overdue, at the cost of others. One of low priority waits longer.
void Swapper::rotate(std::span<Load> loads) {
  const Nanoseconds turn = kernel_.config.control.swap_turn;
  const auto due = [&](const Load& load) {
    return load.suspended ? load.since + turn * kNormalWeight / weight_of(load.nice) : kNever;
  };
  const auto overdue = std::ranges::min_element(loads, {}, due);
  if (overdue == loads.end() || due(*overdue) > kernel_.machine.clock.now()) return;
  next_rotation_ = kernel_.machine.clock.now() + turn / kRotationsPerTurn;
  overdue->suspended = false;
  overdue->nice = INT_MIN + 1;  // So that the room is not made by choosing it again.
  while (Load* load = choose_to_suspend(loads, kernel_.vm.frames_to_share())) suspend(*load);
  resume(*overdue);
}

void Swapper::suspend(Load& load) {
  const InNameOf name(kernel_, *load.space);
  load.suspended = load.space->suspended = true;
  load.since = load.space->swapped_at = kernel_.machine.clock.now();
  kernel_.events.emit(event::Mechanism{"load_control.suspensions", 1});
  kernel_.events.emit(event::Mechanism{"load_control.pages_out", swap_out(*load.space)});
}

void Swapper::resume(Load& load) {
  const InNameOf name(kernel_, *load.space);
  load.suspended = load.space->suspended = false;
  load.since = load.space->swapped_at = kernel_.machine.clock.now();
  kernel_.events.emit(event::Mechanism{"load_control.resumptions", 1});
  kernel_.events.emit(event::Mechanism{"load_control.pages_in", swap_in(*load.space)});
  kernel_.scheduler.release(*load.space);
}

}  // namespace faultline
