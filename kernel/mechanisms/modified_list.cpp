#include "kernel/mechanisms/modified_list.hpp"

#include <algorithm>

#include "kernel/mechanisms/common/clustered_write.hpp"
#include "kernel/vm/audit.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {

ModifiedList::ModifiedList(Vm& vm)
    : vm_(vm),
      limit_(vm.config.control.modified_list.of(vm.frames.total())),
      cluster_(std::clamp(limit_, 1U, vm.config.control.write_cluster)) {}

// A fault needs its victim's frame at once.
bool ModifiedList::wants(Frame frame, Evictor by) const {
  if (limit_ == 0 || by == Evictor::Fault || !vm_.frames.dirty(frame)) return false;
  const Page& page = *vm_.frames[frame].page;
  return page.file != nullptr || page.slot || vm_.swap.used() < vm_.swap.capacity();
}

bool ModifiedList::take_victim(Frame frame, Evictor by, std::string_view why) {
  if (!wants(frame, by)) return false;
  vm_.pager.unmap_everywhere(frame);
  vm_.machine.clock.faulting += vm_.config.costs.eviction;
  vm_.pager.announce_eviction(frame, by, why);
  vm_.frames.park(frame);
  queue_.push(frame);
  vm_.events.emit(event::Mechanism{"modified_list.added", 1, vm_.frames[frame].page->id});
  if (size() > limit_) write_cluster();
  return true;
}

void ModifiedList::unpark(Frame frame, Unpark why) {
  if (why == Unpark::Rescued)
    vm_.events.emit(event::Mechanism{"modified_list.rescued", 1, vm_.frames[frame].page->id});
  remove(frame);
}

bool ModifiedList::flush() {
  if (size() == 0) return false;
  write_cluster();
  return true;
}

void ModifiedList::remove(Frame frame) {
  queue_.remove(frame);
  vm_.frames.unpark(frame);
}

// Writes the oldest pages and moves them to the free pool. Returns false if that freed none.
bool ModifiedList::write_cluster() {
  std::vector<Frame> frames;
  while (frames.size() < cluster_ && size() > 0) remove(frames.emplace_back(queue_.oldest()));
  // Pages are numbered in the order of their first use, which is the best guess at that of their next.
  std::ranges::sort(frames, {}, [&](Frame frame) { return vm_.frames[frame].page->id; });
  write_together(vm_, frames);

  u64 cleaned = 0;
  for (const Frame frame : frames) {
    if (vm_.frames.dirty(frame)) {
      vm_.replacement.admit(frame);
      vm_.events.emit(event::Rescue{vm_.frames[frame].page->id, frame});
    } else {
      vm_.frames.put_in_pool(frame);
      ++cleaned;
    }
  }
  if (cleaned == 0) return false;
  vm_.events.emit(event::Mechanism{"modified_list.clusters", 1});
  vm_.events.emit(event::Mechanism{"modified_list.written", cleaned});
  return true;
}

void ModifiedList::after_pageout() {
  if (time_to_work() == 0 && write_cluster())
    vm_.events.emit(event::Mechanism{"modified_list.idle_clusters", 1});
}

Nanoseconds ModifiedList::time_to_work() const {
  if (size() < cluster_) return kNever;
  const Nanoseconds idle_at = vm_.machine.disk.idle_at();
  return idle_at - std::min(idle_at, vm_.machine.clock.now());
}

void ModifiedList::audit() const {
  if (size() != vm_.frames.parked_count() || size() > limit_)
    throw BrokenInvariant("the modified list is miscounted, or over its limit");
}

}  // namespace faultline
