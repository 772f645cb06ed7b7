// Where free frames come from. A free frame is empty, or else it is in the pool, where it still holds a clean
// page that a fault can take back. The pageout daemon fills the pool ahead of need, so that a fault seldom
// waits for a write before its own read.
#include <faultline/paging.hpp>

namespace faultline::paging {

// Takes the frame that has been in the pool longest, and parts it from its page. The pool is not empty.
Frame recycle_oldest_pooled(Vm& vm) {
  const Frame frame = *oldest_pooled(vm);
  take_from_pool(vm, frame);
  leave_frame(page_of(vm, frame));
  return frame;
}

// Gives a frame for a fault: an empty one if there is one, or else the pool's oldest. If none is free, the
// fault frees one itself, which is called direct reclaim. Gives nothing if no page can leave memory.
std::optional<Frame> allocate_frame(Vm& vm) {
  while (free_frames(vm) == 0) {
    if (!free_one_frame(vm, Evictor::Fault)) return std::nullopt;
  }
  if (const std::optional<Frame> empty = take_empty_frame(vm)) return empty;
  return recycle_oldest_pooled(vm);
}

// If the page is in the pool, puts its frame back in use and gives true. The page may have no frame.
bool rescue(Vm& vm, Page& page) {
  const std::optional<Frame> frame = frame_of(page);
  if (!frame || !is_pooled(vm, *frame)) return false;
  take_from_pool(vm, *frame);
  readmit(page);
  return true;
}

// Whether fewer frames are free than the low watermark, and there is something to evict.
bool daemon_has_work(const Vm& vm) { return free_frames(vm) < low_watermark(vm) && evictable_frames(vm) > 0; }

// If it has work, the daemon wakes, frees frames until they reach the high watermark or no page can leave
// memory, and sleeps. It reports both its waking and its sleep.
void run_daemon(Vm& vm) {
  if (!daemon_has_work(vm)) return;
  report_daemon_wake(vm);
  u32 freed = 0;
  while (free_frames(vm) < high_watermark(vm) && free_one_frame(vm, Evictor::Daemon)) ++freed;
  report_daemon_sleep(vm, freed);
}

}  // namespace faultline::paging
