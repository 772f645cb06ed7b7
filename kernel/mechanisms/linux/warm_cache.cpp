#include "kernel/mechanisms/linux/warm_cache.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

FaultResult WarmCache::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  const bool in_file = fault.region.object && fault.region.object->file_number() != 0;
  if (in_file && !vm_.heap->nearly_full()) take(*fault.space.page_at(fault.region, fault.vpn));
  return next();
}

bool WarmCache::read(MemoryObject& file, u64 index, u64 /*pages*/, const std::function<bool()>& next) {
  take(*file.page(index));
  return next();
}

void WarmCache::page_wanted(const Page& page) {
  if (page.file != nullptr) used_.insert(page.id);
}

bool WarmCache::take(Page& page) {
  if (page.file == nullptr || page.frame || used_.contains(page.id)) return false;
  for (FrameWatcher* watcher : vm_.mechanisms.frame_watchers) watcher->page_wanted(page);
  PageBuffer bytes(vm_.machine.page_size);
  if (!vm_.pager.peek(page, bytes)) return false;
  vm_.replacement.miss(page);
  const Result<Frame> frame = vm_.pager.take_frame();
  if (!frame) return false;
  copy_page(bytes, vm_.machine.ram.bytes(*frame));
  vm_.pager.install(page, *frame, FillSource::Copy, Need::Now);
  vm_.events.emit(event::Mechanism{"warm_cache.pages", 1, page.id});
  return true;
}

}  // namespace faultline
