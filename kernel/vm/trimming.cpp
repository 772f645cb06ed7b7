#include "kernel/vm/trimming.hpp"

#include <algorithm>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr u64 kSwapOutCluster = 256;

bool is_only_mapping(const Vm& vm, const Pte& pte) {
  const FrameInfo& info = vm.frames[pte.frame()];
  return info.state == FrameState::Active && info.mappings.size() == 1;
}

// Frames that are free, or will be once they are written.
u32 released_frames(const Vm& vm) { return vm.frames.free_count() + vm.modified.size(); }

// A shared page is only unmapped, and goes when its last user lets go of it.
void trim(AddressSpace& space, u32 free_goal) {
  Vm& vm = space.vm;
  const u32 least = vm.config.control.min_frames.of(vm.frames.total());
  u64 trimmed = 0;
  space.table.for_each_valid(layout::kUser, [&](Vpn vpn, Pte& pte) {
    if (space.resident <= least || released_frames(vm) >= free_goal) return;
    if (space.working_set->contains(vpn) || vm.frames[pte.frame()].state != FrameState::Active) return;
    ++trimmed;
    if (!is_only_mapping(vm, pte)) return vm.pager.unmap(space, vpn, pte);
    vm.pager.evict(pte.frame(), Evictor::Trimmer, "it has left its process's working set");
  });
  if (trimmed > 0) vm.events.emit(event::Mechanism{"working_set.trimmed", trimmed});
}

}  // namespace

void trim_working_sets(Vm& vm) {
  const ControlConfig& config = vm.config.control;
  const u32 total = vm.frames.total();
  const u32 free_goal = config.allocation == Allocation::WorkingSet ? total : config.trim_below.of(total);
  if (released_frames(vm) >= free_goal) return;

  std::vector<AddressSpace*> spaces;
  for (AddressSpace& space : vm.spaces) spaces.push_back(&space);
  std::ranges::stable_sort(spaces, std::greater(), &AddressSpace::resident);
  for (AddressSpace* space : spaces) trim(*space, free_goal);
  vm.pager.drop_unwanted_pool();
}

u64 swap_out(AddressSpace& space) {
  Vm& vm = space.vm;
  std::vector<Frame> frames;
  space.table.for_each_valid(layout::kUser, [&](Vpn, const Pte& pte) {
    if (is_only_mapping(vm, pte)) frames.push_back(pte.frame());
  });
  for (u64 done = 0; done < frames.size(); done += kSwapOutCluster) {
    const auto cluster = std::span(frames).subspan(done, std::min(kSwapOutCluster, frames.size() - done));
    write_together(vm, cluster);
    for (const Frame frame : cluster) vm.pager.evict(frame, Evictor::Trimmer, "its process is swapped out");
  }
  vm.pager.drop_unwanted_pool();
  return frames.size();
}

u64 swap_in(AddressSpace& space) {
  Vm& vm = space.vm;
  std::vector<PageRef> wanted;
  const auto adopt = [&](Frame frame) {
    vm.frames[frame].referenced = true;
    if (FrameAllocator* allocator = vm.replacement.allocator()) allocator->give(frame, space);
  };
  for (const Vpn vpn : space.working_set->pages()) {
    const PageRef page = Prepager::page_at(space, vpn);
    if (page && vm.pager.rescue_if_free(*page)) adopt(*page->frame);
    if (page && Prepager::is_on_disk(*page) && wanted.size() < vm.frames_to_share()) wanted.push_back(page);
  }

  while (vm.frames.free_count() < wanted.size() && vm.pager.evict_one(Evictor::Daemon)) continue;
  const Disk::Batch batch(vm.machine.disk);
  u64 read = 0;
  for (const PageRef& page : wanted) {
    if (!vm.pager.read_ahead(*page)) continue;
    adopt(*page->frame);
    ++read;
  }
  if (read > 0) vm.events.emit(event::Mechanism{"prepage.pages", read});
  return read;
}

}  // namespace faultline
