// Write a page-replacement policy in C or C++, and give its file to faultline with --policy ./mine.c
//
// Define policy_evict(), and whichever other policy_ functions you need. Keep your state in global variables:
// each memory that your policy manages gets a fresh copy of them.
#ifndef FAULTLINE_POLICY_H
#define FAULTLINE_POLICY_H

#include <stdbool.h>
#include <stdint.h>

#define FAULTLINE_POLICY_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

// ---- What you define. A fault is policy_miss(), policy_evict() if no frame is free, then policy_admit().

// Chooses a held frame to empty, which you then no longer hold. At least one is held.
// The pageout daemon calls it many times in a row.
uint32_t policy_evict(void);

void policy_init(void);                            // Before all else.
void policy_finish(void);                          // After all else.
void policy_miss(uint64_t page);                   // `page` is about to be brought in.
void policy_admit(uint32_t frame, uint64_t page);  // You now hold `frame`, and `page` is in it.
void policy_forget(uint32_t frame);                // You no longer hold `frame`: it was freed or pinned.
void policy_tick(void);                            // The timer interrupt.

// Each reference to a held frame, but for the one that loads it. Defining this slows a live run.
void policy_touch(uint32_t frame);

// Follows each admit and touch with the time of the page's next use, or FL_NEVER.
// Defining this makes a live run look ahead, as it does for OPT.
void policy_next_use(uint32_t frame, uint64_t when);
#define FL_NEVER UINT64_MAX

// ---- How the functions below reach faultline. A policy has no use for it.

enum fl_request {
  FL_FRAMES,
  FL_CAPACITY,
  FL_HOLDS,
  FL_NEXT_HELD,
  FL_REFERENCED,
  FL_CLEAR_REFERENCED,
  FL_DIRTY,
  FL_CLEAN,
  FL_RANDOM
};

struct fl_link {
  uint32_t version;
  uint32_t called_too_early;
  void* host;
  uint64_t (*ask)(void* host, uint32_t request, uint64_t argument);
};

#ifndef FAULTLINE_POLICY_HOST
__attribute__((weak)) struct fl_link faultline_link = {FAULTLINE_POLICY_VERSION, 0, 0, 0};

static inline uint64_t fl_ask(enum fl_request request, uint64_t argument) {
  if (faultline_link.ask) return faultline_link.ask(faultline_link.host, request, argument);
  return faultline_link.called_too_early = 1;
}

// ---- What you can call, from policy_init() on.

// Frame numbers are below fl_frames(). You can expect to hold about fl_capacity() of them.
static inline uint32_t fl_frames(void) { return (uint32_t)fl_ask(FL_FRAMES, 0); }
static inline uint32_t fl_capacity(void) { return (uint32_t)fl_ask(FL_CAPACITY, 0); }

// You do not hold a frame that is free, pinned or another process's.
static inline bool fl_holds(uint32_t frame) { return fl_ask(FL_HOLDS, frame) != 0; }

// The first held frame at or after `frame`, going round to frame 0 after the last.
static inline uint32_t fl_next_held(uint32_t frame) { return (uint32_t)fl_ask(FL_NEXT_HELD, frame); }

// The bits of a held frame. fl_clean() writes a dirty page back; it stays dirty if swap is full.
static inline bool fl_referenced(uint32_t frame) { return fl_ask(FL_REFERENCED, frame) != 0; }
static inline void fl_clear_referenced(uint32_t frame) { fl_ask(FL_CLEAR_REFERENCED, frame); }
static inline bool fl_dirty(uint32_t frame) { return fl_ask(FL_DIRTY, frame) != 0; }
static inline void fl_clean(uint32_t frame) { fl_ask(FL_CLEAN, frame); }

// A number from 0 to bound - 1. Unlike rand(), it follows the run's seed.
static inline uint64_t fl_random(uint64_t bound) { return fl_ask(FL_RANDOM, bound); }
#endif

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
