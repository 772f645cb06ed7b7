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

// The room after the guest's registers has the table of BridgeTlbEntry, the Bridge, and bridge_state().
#define HOOK_TLB_OFFSET (offsetof(ArchCPU, engine_state) - offsetof(ArchCPU, env))
#define HOOK_TLB_ENTRIES (1 << 14)
#define HOOK_TLB_ENTRY_BITS 5
#define HOOK_TLB_TO_HOST 16
#define HOOK_TLB_BYTES (HOOK_TLB_ENTRIES << HOOK_TLB_ENTRY_BITS)
#define HOOK_STATE_BYTES (HOOK_TLB_BYTES + (529 << 10))

// Gives a function the guest's name as a suffix, as Unicorn's own have. It must precede the declaration.
#define HOOK_JOIN(a, b) a##b
#define HOOK_SUFFIXED(name, suffix) HOOK_JOIN(name, suffix)
#define HOOK_PRAGMA_TEXT(words) _Pragma(#words)
#define HOOK_PRAGMA(words) HOOK_PRAGMA_TEXT(words)
#define FOR_THIS_GUEST(name) HOOK_PRAGMA(redefine_extname name HOOK_SUFFIXED(name, UNICORN_ARCH_POSTFIX))

FOR_THIS_GUEST(hook_admit_instruction)
FOR_THIS_GUEST(hook_translate_instruction)
FOR_THIS_GUEST(hook_access)
FOR_THIS_GUEST(hook_jump_to_pc)
FOR_THIS_GUEST(hook_fetch)
FOR_THIS_GUEST(hook_load)
FOR_THIS_GUEST(hook_store)
FOR_THIS_GUEST(hook_place_for_code)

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
