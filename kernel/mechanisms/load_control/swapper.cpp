#include "kernel/mechanisms/load_control/swapper.hpp"

#include <climits>

#include "kernel/mechanisms/common/clustered_write.hpp"
#include "kernel/mechanisms/common/roles.hpp"
#include "kernel/priority.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr Nanoseconds kReviewPeriod = 5 * kMillisecond;
// However many are overdue, only this many come back in one turn, or swapping would be all that happens.
constexpr u64 kRotationsPerTurn = 4;

constexpr u64 kSwapOutCluster = 256;

// While it lives, events are in the name of another process.
class InNameOf {
 public:
  InNameOf(EventBus& events, Pid pid) : events_(events), before_(events_.moment()) {
    events_.set_running(pid, pid);
  }
  ~InNameOf() { events_.set_running(before_.pid, before_.tid); }

 private:
  EventBus& events_;
  Moment before_;
};

}  // namespace

Swapper::Swapper(Vm& vm, Processes& processes)
    : vm_(vm),
      processes_(processes),
      working_sets_(vm.require<WorkingSets>()),
      ahead_(vm.require<ReadAhead>()) {}

void Swapper::after_pageout() {
  const Nanoseconds now = vm_.machine.clock.now();
  if (now < next_review_) return;
  next_review_ = now + kReviewPeriod;
  working_sets_.sample();
  std::vector<Load> all = loads();
  const u32 frames = vm_.frames_to_share();
  if (memory_is_short()) {
    while (Load* load = working_sets_.steps.choose_to_suspend(all, frames)) suspend(*load);
  }
  while (Load* load = working_sets_.steps.choose_to_resume(all, frames)) resume(*load);
  if (now >= next_rotation_) rotate(all);
  evictions_seen_ = vm_.pager.evictions();
}

bool Swapper::use_idle_cpu() {
  if (!processes_.only_suspended_can_run()) return false;
  std::vector<Load> all = loads();
  Load* load = working_sets_.steps.choose_to_resume(all, vm_.frames_to_share());
  if (load != nullptr) resume(*load);
  return load != nullptr;
}

void Swapper::created(AddressSpace& space) { changed_at_[&space] = vm_.machine.clock.now(); }

std::vector<paging::Load> Swapper::loads() const {
  std::vector<Load> all;
  for (const auto [space, nice] : processes_.contenders())
    all.push_back({working_sets_.of(*space).size(), nice, space->suspended, changed_at_.at(space), space});
  return all;
}

// Working sets count a shared page once for each user, so their sum alone is no proof.
bool Swapper::memory_is_short() const {
  if (const auto* gauge = vm_.mechanisms.find<PressureGauge>()) return gauge->shortage_is_sustained();
  return vm_.pager.evictions() > evictions_seen_;
}

// Brings back the process that is most overdue, at the cost of others. One of low priority waits longer.
void Swapper::rotate(std::span<Load> loads) {
  const Nanoseconds turn = vm_.config.control.swap_turn;
  const auto due = [&](const Load& load) {
    return load.suspended ? load.since + turn * kNormalWeight / weight_of(load.nice) : kNever;
  };
  const auto overdue = std::ranges::min_element(loads, {}, due);
  if (overdue == loads.end() || due(*overdue) > vm_.machine.clock.now()) return;
  next_rotation_ = vm_.machine.clock.now() + turn / kRotationsPerTurn;
  overdue->suspended = false;
  overdue->nice = INT_MIN + 1;  // So that the room is not made by choosing it again.
  while (Load* load = working_sets_.steps.choose_to_suspend(loads, vm_.frames_to_share())) suspend(*load);
  resume(*overdue);
}

void Swapper::set_suspended(Load& load, bool suspended) {
  load.suspended = load.space->suspended = suspended;
  load.since = changed_at_[load.space] = vm_.machine.clock.now();
}

void Swapper::suspend(Load& load) {
  const InNameOf name(vm_.events, processes_.owner_of(*load.space));
  set_suspended(load, true);
  vm_.events.emit(event::Mechanism{"load_control.suspensions", 1});
  vm_.events.emit(event::Mechanism{"load_control.pages_out", swap_out(*load.space)});
}

void Swapper::resume(Load& load) {
  const InNameOf name(vm_.events, processes_.owner_of(*load.space));
  set_suspended(load, false);
  vm_.events.emit(event::Mechanism{"load_control.resumptions", 1});
  vm_.events.emit(event::Mechanism{"load_control.pages_in", swap_in(*load.space)});
  processes_.release(*load.space);
}

// Evicts every page that `space` alone maps, writing the dirty ones side by side. Tells how many.
u64 Swapper::swap_out(AddressSpace& space) {
  std::vector<Frame> frames;
  space.table.for_each_valid(kAllPages, [&](Vpn, const Pte& pte) {
    const FrameInfo& info = vm_.frames[pte.frame()];
    if (info.state == FrameState::Active && info.mappings.size() == 1) frames.push_back(pte.frame());
  });
  for (u64 done = 0; done < frames.size(); done += kSwapOutCluster) {
    const auto cluster = std::span(frames).subspan(done, std::min(kSwapOutCluster, frames.size() - done));
    write_together(vm_, cluster);
    for (const Frame frame : cluster) vm_.pager.evict(frame, Evictor::Trimmer, "its process is swapped out");
  }
  vm_.pager.drop_unwanted_pool();
  return frames.size();
}

// Starts reading its working set back, and tells how many pages that takes.
u64 Swapper::swap_in(AddressSpace& space) {
  auto* const budget = vm_.mechanisms.find<FrameBudget>();
  const auto adopt = [&](Frame frame) {
    vm_.frames[frame].referenced = true;
    if (budget != nullptr) budget->give(frame, space);
  };
  std::vector<PageRef> wanted;
  for (const Vpn vpn : working_sets_.of(space).pages()) {
    const PageRef page = ReadAhead::page_at(space, vpn);
    if (page && vm_.pager.rescue_if_free(*page)) adopt(*page->frame);
    if (page && ReadAhead::is_on_disk(*page) && wanted.size() < vm_.frames_to_share()) wanted.push_back(page);
  }

  while (vm_.frames.free_count() < wanted.size() && vm_.pager.evict_one(Evictor::Daemon)) continue;
  const Disk::Batch batch(vm_.machine.disk);
  u64 read = 0;
  for (const PageRef& page : wanted) {
    if (!ahead_.read(*page)) continue;
    adopt(*page->frame);
    ++read;
  }
  if (read > 0) vm_.events.emit(event::Mechanism{"prepage.pages", read});
  return read;
}

}  // namespace faultline
