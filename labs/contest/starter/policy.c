// Your entry. It begins as FIFO, which scores nothing.
#include <faultline/policy.h>
#include <stdlib.h>

static uint64_t* loaded_at;
static uint64_t loads;

void policy_init(void) { loaded_at = calloc(fl_frames(), sizeof *loaded_at); }

void policy_admit(uint32_t frame, uint64_t page) { loaded_at[frame] = ++loads; }

uint32_t policy_evict(void) {
  uint32_t oldest = fl_next_held(0);
  for (uint32_t frame = oldest; frame < fl_frames(); frame++) {
    if (fl_holds(frame) && loaded_at[frame] < loaded_at[oldest]) oldest = frame;
  }
  return oldest;
}
