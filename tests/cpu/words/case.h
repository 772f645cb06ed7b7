// What the driver and each architecture's header share.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef uint32_t u32;
typedef uint64_t u64;

// A class of encodings. A pattern is one or more instructions with semicolons between, from the highest bit
// down:
//   0 1   as they stand           .     random                  z o   nearly always 0, or 1
//   n     a register that points at data, and p likewise for one of RISC-V's x8 to x15
//   m     one that holds a small number                         c     one that points at code
// Any other letter is random too. A letter's field has one value throughout a pattern.
struct class {
  const char* name;
  bool makes_addresses;  // If not, registers may hold any value.
  const char* patterns[48];
};

// The registers, in one form for both architectures.
enum { kMostControls = 4 };
struct state {
  u64 x[32];
  u64 v[32][2];
  u64 controls[kMostControls];
  u64 pc;
};
