#include "kernel/mechanisms/common/clustered_write.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

// A dirty page's old slot holds nothing of worth, so the page can move.
void write_together(Vm& vm, std::span<const Frame> frames) {
  std::vector<Page*> for_swap;
  for (const Frame frame : frames) {
    Page* page = vm.frames[frame].page;
    if (page->file != nullptr || !vm.frames.dirty(frame)) continue;
    if (page->slot) vm.swap.release(*std::exchange(page->slot, std::nullopt));
    for_swap.push_back(page);
  }
  if (const std::optional<SwapSlot> first = vm.swap.allocate_run(static_cast<u32>(for_swap.size()))) {
    for (std::size_t i = 0; i < for_swap.size(); ++i) for_swap[i]->slot = *first + i;
  }
  const Disk::Batch batch(vm.machine.disk);
  for (const Frame frame : frames) {
    if (vm.frames.dirty(frame)) vm.pager.write_back(frame);
  }
}

}  // namespace faultline
