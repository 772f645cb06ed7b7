// First in, first out: evict the page that was loaded longest ago.
#include <faultline/policy.h>
#include <stdlib.h>

void policy_init(void) {
  // TODO: Make room for fl_frames() frames.
}

void policy_admit(uint32_t frame, uint64_t page) {
  // TODO: `frame` has just been loaded.
}

void policy_forget(uint32_t frame) {
  // TODO: `frame` was freed or pinned, wherever it is in your order.
}

uint32_t policy_evict(void) {
  // TODO: Choose a frame, and drop it from your order.
  return fl_next_held(fl_random(fl_frames()));
}
