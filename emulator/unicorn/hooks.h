// What the patches add to Unicorn. Each of its files is compiled with this in front.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// More bits for a MemOp. See BridgeAccess.
#define MO_FOR_WRITE (1 << 7)
#define MO_WIDE (1 << 8)
#define MO_STORE (1 << 9)
#define MO_WIDE_SHIFT 10
#define MO_WIDE_BYTES(op) ((unsigned)(op) >> MO_WIDE_SHIFT)

#define HOOK_STATE_BYTES (641 << 10)

struct CPUState;
struct DisasContextBase;
struct TCGContext;

bool hook_admit_instruction(struct CPUState* cpu, struct DisasContextBase* block);
bool hook_translate_instruction(struct CPUState* cpu, struct DisasContextBase* block);
unsigned hook_access(struct TCGContext* tcg, int opcode, void* address, unsigned op);
void hook_jump_to_pc(struct CPUState* cpu);
uint64_t hook_fetch(struct CPUState* cpu, uint64_t address, unsigned op);
uint64_t hook_load(struct CPUState* cpu, uint64_t address, unsigned op_and_index, uintptr_t from);
void hook_store(struct CPUState* cpu, uint64_t address, unsigned op_and_index, uint64_t value,
                uintptr_t from);
void* hook_place_for_code(void);
