#include <faultline/policy.h>
#include <stdlib.h>

static uint64_t* loaded_at;
static uint64_t now;

void policy_init(void) { loaded_at = calloc(fl_frames(), sizeof *loaded_at); }
void policy_finish(void) { free(loaded_at); }
void policy_admit(uint32_t frame, uint64_t page) { loaded_at[frame] = ++now; }

uint32_t policy_evict(void) {
  uint32_t victim = fl_next_held(0);
  for (uint32_t frame = 0; frame < fl_frames(); frame++) {
    if (fl_holds(frame) && loaded_at[frame] < loaded_at[victim]) victim = frame;
  }
  return victim;
}
