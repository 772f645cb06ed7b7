// Seeded numbers, addresses and paths, many of them at the edge of what is allowed.
#pragma once

#include <fcntl.h>

#include "userland/common.h"

enum { kScratchPages = 8 };

static uint64_t state;
static char* scratch;
static long results[16];  // Descriptors, ids and addresses that calls gave.

static long below(long bound) { return (long)(next_random(&state) % bound); }

#define PICK(...) ((long[]){__VA_ARGS__})[below(sizeof((long[]){__VA_ARGS__}) / sizeof(long))]

static long any_number(void) {
  static const long edges[] = {0,           -1,         AT_FDCWD,  INT32_MAX, INT32_MIN,
                               UINT32_MAX,  INT64_MAX,  INT64_MIN, 1L << 47,  (1L << 47) - PAGE_BYTES,
                               -PAGE_BYTES, PAGE_BYTES, 0x5401,    0x541b};
  switch (below(8)) {
    case 0:
      return edges[below(sizeof edges / sizeof *edges)];
    case 1:
      return 1L << below(64) | below(4);
    case 2:
      return results[below(16)];
    case 3:
      return below(70);
    case 4:
      return below(3) * PAGE_BYTES;
    default:
      return below(10);
  }
}

static long any_argument(void) {
  static const char* const paths[] = {"",
                                      ".",
                                      "..",
                                      "/",
                                      "a",
                                      "a/b",
                                      "/tmp/a",
                                      "/tmp/b",
                                      "/tmp",
                                      "/dev/zero",
                                      "/dev/shm/a",
                                      "/proc/self/maps",
                                      "/proc/self/fd/3",
                                      "/proc/self",
                                      "/hostile"};
  switch (below(12)) {
    case 0:
      return (long)paths[below(sizeof paths / sizeof *paths)];
    case 1:
      return (long)scratch + below(kScratchPages) * PAGE_BYTES;
    case 2:
    case 3:
      return (long)scratch + below(64) * 8;
    case 4:
      return (long)scratch + kScratchPages * PAGE_BYTES - below(32);
    default:
      return any_number();
  }
}
