// Remembers each page's last use, in memory or not, and the long gaps between its uses. The victim is the
// page whose next use looks furthest off. Time counts evictions.
#include <faultline/policy.h>
#include <stdlib.h>

enum { HISTORY_BITS = 14 };

static struct history {
  uint64_t page;
  double last, gap;
} histories[1 << HISTORY_BITS], *in_frame;
static double now;

static struct history* history_of(uint64_t page) {
  return &histories[page * 0x9e3779b97f4a7c15 >> (64 - HISTORY_BITS)];
}

static void note_use(struct history* history) {
  const double gap = now - history->last;
  const bool same_burst = gap <= 1 && history->gap > 4;
  if (!same_burst) history->gap += (gap - history->gap) * (gap > history->gap ? 0.5 : 0.3);
  history->last = now;
}

void policy_init(void) { in_frame = calloc(fl_frames(), sizeof *in_frame); }
void policy_finish(void) { free(in_frame); }

void policy_admit(uint32_t frame, uint64_t page) {
  const struct history* old = history_of(page);
  in_frame[frame] = old->page == page ? *old : (struct history){page, now, fl_frames()};
  note_use(&in_frame[frame]);
}

uint32_t policy_evict(void) {
  uint32_t victim = fl_next_held(0);
  double furthest = 0;
  now++;
  for (uint32_t frame = 0; frame < fl_frames(); frame++) {
    if (!fl_holds(frame)) continue;
    struct history* history = &in_frame[frame];
    if (fl_referenced(frame)) note_use(history);
    fl_clear_referenced(frame);
    const double age = now - history->last;
    const double wait = age < 2 ? age / 100 : age > history->gap * 1.5 ? age : history->gap - age * 0.5;
    if (wait > furthest) victim = frame, furthest = wait;
  }
  *history_of(in_frame[victim].page) = in_frame[victim];
  return victim;
}
