// The clock. Try it:
//   faultline replay --policy ./clock.c --frames 3 --refs "7 0 1 2 0 3 0 4"
#include <faultline/policy.h>

static uint32_t hand;

uint32_t policy_evict(void) {
  for (;;) {
    const uint32_t frame = fl_next_held(hand);
    hand = frame + 1;
    if (!fl_referenced(frame)) return frame;
    fl_clear_referenced(frame);  // Its second chance.
  }
}
