#include <faultline/policy.h>
#include <stdlib.h>

// A ring of frames, from the least recently used to the most. The link after the last frame's is its head.
static struct link { uint32_t before, after; } * ring;
static uint32_t head;

static void leave(uint32_t frame) {
  ring[ring[frame].before].after = ring[frame].after;
  ring[ring[frame].after].before = ring[frame].before;
}

static void join(uint32_t frame) {
  ring[frame] = (struct link){ring[head].before, head};
  ring[ring[head].before].after = frame;
  ring[head].before = frame;
}

void policy_init(void) {
  head = fl_frames();
  ring = calloc(head + 1, sizeof *ring);
  ring[head] = (struct link){head, head};
}

void policy_finish(void) { free(ring); }
void policy_admit(uint32_t frame, uint64_t page) { join(frame); }
void policy_forget(uint32_t frame) { leave(frame); }

void policy_touch(uint32_t frame) {
  leave(frame);
  join(frame);
}

uint32_t policy_evict(void) {
  uint32_t victim = ring[head].after;
  leave(victim);
  return victim;
}
