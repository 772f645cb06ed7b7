// The RISC-V state that Unicorn keeps, beside the general registers, and its translator.
#pragma once

#include "emulator/unicorn/bridge.h"

#ifdef __cplusplus
extern "C" {
#endif

uint64_t* riscv64_float_registers(Bridge* bridge);
uint32_t riscv64_fcsr(Bridge* bridge);
void riscv64_set_fcsr(Bridge* bridge, uint32_t fcsr);
// The address that lr has reserved, or all ones.
uint64_t* riscv64_reservation(Bridge* bridge);

// A register holds a single-precision number under 32 one bits, which Unicorn neither checks nor writes.
enum { kRiscv64OtherResult, kRiscv64SingleResult, kRiscv64DoubleResult };
typedef struct Riscv64Singles {
  unsigned sources;  // How many of rs1, rs2 and rs3 hold one.
  unsigned result;
} Riscv64Singles;

// Has Unicorn translate an instruction of 16 or 32 bits. Returns false if it knows no such instruction.
bool riscv64_gen_instruction(Bridge* bridge, uint32_t word, Riscv64Singles singles);

#ifdef __cplusplus
}
#endif
