// The clock: go round the frames, and give each referenced page a second chance.
#include <faultline/policy.h>

uint32_t policy_evict(void) {
  // TODO: Keep a hand, and use fl_next_held(), fl_referenced() and fl_clear_referenced().
  return fl_next_held(fl_random(fl_frames()));
}
