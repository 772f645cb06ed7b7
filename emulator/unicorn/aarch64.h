// The AArch64 state that Unicorn keeps, beside the general registers. Of those, 31 is the stack pointer.
#pragma once

#include "emulator/unicorn/bridge.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Aarch64Controls {
  uint64_t nzcv;
  uint64_t tpidr;
  uint32_t fpsr;
  uint32_t fpcr;
} Aarch64Controls;

Aarch64Controls aarch64_controls(Bridge* bridge);
void aarch64_set_controls(Bridge* bridge, Aarch64Controls controls);
// Its two halves.
uint64_t* aarch64_vector(Bridge* bridge, unsigned number);
// The address that an exclusive load has reserved, or all ones.
uint64_t* aarch64_reservation(Bridge* bridge);
// stxp of two doublewords. The arguments are numbers of registers.
void aarch64_gen_store_exclusive_pair(Bridge* bridge, unsigned status, unsigned first, unsigned second,
                                      unsigned base);

#ifdef __cplusplus
}
#endif
