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
