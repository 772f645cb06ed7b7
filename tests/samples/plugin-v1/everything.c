// Uses the whole of version 1 of the plug-in interface. It evicts as OPT does, and cleans its victims first.
// Neither this file nor the header beside it may change: plug-ins like it must go on working.
#include <faultline/policy.h>
#include <stdlib.h>

static uint64_t* next_use;
static uint64_t missed;
static uint32_t held;

static void expect(bool condition) {
  if (!condition) abort();
}

void policy_init(void) { next_use = calloc(fl_frames(), sizeof *next_use); }
void policy_finish(void) { free(next_use); }
void policy_miss(uint64_t page) { missed = page; }
void policy_touch(uint32_t frame) { expect(fl_holds(frame)); }
void policy_next_use(uint32_t frame, uint64_t when) { next_use[frame] = when; }
void policy_tick(void) { expect(fl_random(10) < 10); }

void policy_admit(uint32_t frame, uint64_t page) {
  expect(fl_holds(frame) && page == missed && ++held <= fl_capacity());
}

void policy_forget(uint32_t frame) { expect(!fl_holds(frame) && held-- > 0); }

uint32_t policy_evict(void) {
  uint32_t victim = fl_next_held(0);
  for (uint32_t frame = victim; frame < fl_frames() && next_use[victim] != FL_NEVER; ++frame) {
    if (fl_holds(frame) && next_use[frame] > next_use[victim]) victim = frame;
  }
  fl_clear_referenced(victim);
  expect(!fl_referenced(victim));
  if (fl_dirty(victim)) fl_clean(victim);
  --held;
  return victim;
}
