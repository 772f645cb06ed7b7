// What the bridge's C files share.
#pragma once

// clang-format off: Unicorn's headers need this order.
#include "cpu.h"
#include "exec/exec-all.h"
#include "exec/translator.h"
#include "qemu/osdep.h"
#include "tcg/tcg-op-gvec.h"
#include "tcg/tcg-op.h"
#include "uc_priv.h"
// clang-format on

#include "emulator/unicorn/call_list.h"

BRIDGE_CALLS(FOR_THIS_GUEST)
FOR_THIS_GUEST(encode_access)
FOR_THIS_GUEST(before_possible_fault)
FOR_THIS_GUEST(arch_open)
FOR_THIS_GUEST(arch_enter_user_mode)
FOR_THIS_GUEST(arch_fall_through)
FOR_THIS_GUEST(arch_note_unwinding)
FOR_THIS_GUEST(arch_acknowledge_exception)

#include "emulator/unicorn/calls.h"

struct Bridge {
  const BridgeCalls* calls;
  void* engine;
  uc_engine* unicorn;
  CPUArchState* env;
  TCGContext* tcg;

  // Of the translation that is under way.
  TranslationBlock* scratch;
  DisasContextBase* block;
  TCGOp* instruction_start;  // Null once the instruction has had a chance to fault.
  BridgeValue* temporaries;
  unsigned temporary_count;
  unsigned bulky_operations;
};

static inline Bridge* bridge_of(CPUState* cpu) {
  return (Bridge*)(((ArchCPU*)cpu)->engine_state + HOOK_TLB_BYTES);
}

unsigned encode_access(BridgeAccess access);
// What is generated next may abandon the instruction.
void before_possible_fault(Bridge* bridge);

// Each architecture defines these, with bridge_pc(), bridge_registers(), gen_register(), gen_set_register()
// and gen_stop_at().
uc_err arch_open(uc_engine** unicorn);
void arch_enter_user_mode(Bridge* bridge);
// Ends the block with a jump to the instruction that follows it.
void arch_fall_through(Bridge* bridge);
// Notes in `instruction_start` how the state is represented now, for bridge_unwind().
void arch_note_unwinding(Bridge* bridge);
// Lets Unicorn raise another exception.
void arch_acknowledge_exception(Bridge* bridge);
