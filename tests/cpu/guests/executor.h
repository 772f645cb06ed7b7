// What the differential test and its executor say to each other, and where the executor keeps things.
//
// The executor begins by writing one 64-bit word: whether AVX works. Then, for each Batch that it reads, it
// writes a count of bytes and the snapshots: for each trial, one at each signal and one at the end.
#pragma once

#include <stdint.h>

// All are below 2 GiB, so that every addressing mode reaches them, and above where Linux may put the heap.
enum {
  kCodeAddress = 0x60000000,
  kNotesAddress = 0x60100000,   // State.notes, while a trial runs.
  kExitPointer = 0x60100100,    // A stub ends by jumping through this.
  kFirstBoundary = 0x60201000,  // An area of data is the two pages that meet at its boundary.
  kAreaSpacing = 0x100000,
  kFsBase = 0x10000040,
  kGsBase = 0x20000008,
};

enum { kPageBytes = 4096, kAreas = 2, kMostReach = 1024, kMostTrials = 512, kMostCode = 0x10000 };

struct FloatState {  // As fxsave64 stores it.
  uint16_t control, status;
  uint8_t tags, reserved;
  uint8_t last_instruction[18];
  uint32_t mxcsr, mxcsr_mask;
  uint8_t st[8][16];
  uint8_t xmm[16][16];
  uint8_t unused[96];
};

struct __attribute__((aligned(16))) State {
  struct FloatState floats;
  uint8_t ymm_upper[16][16];
  uint64_t general[16];  // In the order of their encodings.
  uint64_t flags, rip;
  uint8_t notes[32];  // Where a stub writes down which conditions held, and whether it branched.
};

// The start of a trial, or a stop in it. Each area's `reach` bytes on either side of its boundary follow.
struct Snapshot {
  struct State state;
  uint32_t reach;
  uint32_t guarded_page, protection;  // At the start: a page to protect until it faults, or 0.
  int32_t signal, code;               // The last snapshot of a trial has no signal.
  uint32_t trap;
  uint64_t error, address, padding;
};

struct Batch {  // The code follows, and then the start of each trial.
  uint64_t code_bytes, trial_bytes, use_avx;
};
