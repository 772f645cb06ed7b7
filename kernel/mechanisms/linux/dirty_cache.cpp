#include "kernel/mechanisms/linux/dirty_cache.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr u64 kLongestWrite = 256;

}  // namespace

DirtyCache::DirtyCache(Vm& vm)
    : FileWriter(vm.machine.disk, vm.pager),
      vm_(vm),
      limit_(vm.config.as_linux.dirty_limit.of(vm.frames.total())) {
  vm.file_writer = this;
}

void DirtyCache::write(PageId first, u64 pages) {
  for (u64 i = 0; i < pages; ++i) dirty_.insert(first + i);
  if (dirty_.size() > limit_) vm_.events.emit(event::Mechanism{"dirty_cache.throttled", 1});
  while (dirty_.size() > limit_) vm_.pager.wait_until(write_run(dirty_.begin()));
}

void DirtyCache::flush(u32 file) {
  const auto first = [&] { return dirty_.lower_bound(file_page_id(file, 0)); };
  while (first() != dirty_.end() && file_number_of(*first()) == file) write_run(first());
  FileWriter::flush(file);
}

void DirtyCache::cancel(u32 file, u64 first, u64 end) {
  const PageId start = file_page_id(file, 0);
  if (first < end) dirty_.erase(dirty_.lower_bound(start + first), dirty_.lower_bound(start + end));
}

void DirtyCache::after_pageout() {
  if (time_to_work() == 0) write_run(dirty_.begin());
}

Nanoseconds DirtyCache::time_to_work() const {
  if (dirty_.size() <= limit_ / 2) return kNever;
  const Nanoseconds idle_at = vm_.machine.disk.idle_at();
  return idle_at - std::min(idle_at, vm_.machine.clock.now());
}

// Queues adjacent pages as one request, and tells when that will end.
Nanoseconds DirtyCache::write_run(Pages::iterator first) {
  const PageId start = *first;
  u64 count = 0;
  for (; first != dirty_.end() && *first == start + count && count < kLongestWrite; ++count)
    first = dirty_.erase(first);
  vm_.events.emit(event::Mechanism{"dirty_cache.written", count});
  return queue(start, count);
}

}  // namespace faultline
