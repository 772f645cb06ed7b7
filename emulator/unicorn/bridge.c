// Opens Unicorn, translates blocks with it and runs them. The engine decides which, and keeps them.
#include "emulator/unicorn/internal.h"

enum {
  kBridgeBytes = HOOK_STATE_BYTES - HOOK_TLB_BYTES - kBridgeStateBytes,
  kExitBits = 2,
  kLeastRoom = 128 << 10
};

_Static_assert(sizeof(Bridge) <= kBridgeBytes, "the bridge must fit before the engine's state");
_Static_assert(kBridgePageShift == TARGET_PAGE_BITS && kBridgeTlbEntries == HOOK_TLB_ENTRIES &&
                   sizeof(BridgeTlbEntry) == 1 << HOOK_TLB_ENTRY_BITS &&
                   offsetof(BridgeTlbEntry, writable) == offsetof(CPUTLBEntry, addr_write) &&
                   offsetof(BridgeTlbEntry, to_host) == HOOK_TLB_TO_HOST,
               "the engine fills the table that translated code reads");

#define WITH_COMMA(name) name,
static const BridgeCalls kCalls = {BRIDGE_CALLS(WITH_COMMA)};

Bridge* HOOK_SUFFIXED(bridge_open, UNICORN_ARCH_POSTFIX)(void* engine, uint32_t code_bytes) {
  uc_engine* unicorn = NULL;
  if (arch_open(&unicorn) != UC_ERR_OK) return NULL;
  // Enabling exits keeps address 0 from counting as the place to stop. The last call starts the processor.
  if (uc_ctl_set_tcg_buffer_size(unicorn, code_bytes) != UC_ERR_OK ||
      uc_ctl_exits_enable(unicorn) != UC_ERR_OK || uc_ctl_tlb_mode(unicorn, UC_TLB_VIRTUAL) != UC_ERR_OK) {
    uc_close(unicorn);
    return NULL;
  }
  unicorn->nested_level = 1;  // As inside uc_emu_start(), so that an exception jumps to bridge_execute().

  Bridge* bridge = bridge_of(unicorn->cpu);
  *bridge = (Bridge){.calls = &kCalls,
                     .engine = engine,
                     .unicorn = unicorn,
                     .env = unicorn->cpu->env_ptr,
                     .tcg = unicorn->tcg_ctx,
                     .scratch = g_new0(TranslationBlock, 1),
                     .temporaries = g_new(BridgeValue, TCG_MAX_TEMPS)};
  arch_enter_user_mode(bridge);
  return bridge;
}

void bridge_close(Bridge* bridge) {
  g_free(bridge->scratch);
  g_free(bridge->temporaries);
  bridge->unicorn->nested_level = 0;
  uc_close(bridge->unicorn);
}

void* bridge_state(Bridge* bridge) { return (uint8_t*)bridge + kBridgeBytes; }

BridgeTlbEntry* bridge_tlb(Bridge* bridge) { return (BridgeTlbEntry*)bridge - kBridgeTlbEntries; }

uint32_t bridge_mode(Bridge* bridge) {
  target_ulong pc = 0;
  target_ulong base = 0;
  uint32_t mode = 0;
  cpu_get_tb_cpu_state(bridge->env, &pc, &base, &mode);
  return mode;
}

// Unicorn's exits give the address of a block's record. Ours give its number.
static void number_exits(TCGContext* tcg, uint32_t block) {
  TCGOp* op = NULL;
  QTAILQ_FOREACH(op, &tcg->ops, link) {
    if (op->opc == INDEX_op_exit_tb && op->args[0] != 0)
      op->args[0] = (TCGArg)(block + 1) << kExitBits | (op->args[0] & TB_EXIT_MASK);
  }
}

bool bridge_has_room(Bridge* bridge) {
  return (uint8_t*)bridge->tcg->code_gen_ptr + kLeastRoom < (uint8_t*)bridge->tcg->code_gen_highwater;
}

bool bridge_translate(Bridge* bridge, uint64_t pc, uint32_t block, uint32_t instructions,
                      BridgeBlock* result) {
  TCGContext* tcg = bridge->tcg;
  uint8_t* code = tcg->code_gen_ptr;
  TranslationBlock* scratch = bridge->scratch;
  scratch->pc = pc;
  scratch->flags = bridge_mode(bridge);
  scratch->tc.ptr = code;
  scratch->jmp_reset_offset[0] = scratch->jmp_reset_offset[1] = 0;
  tcg->tb_jmp_reset_offset = scratch->jmp_reset_offset;
  tcg->tb_jmp_insn_offset = scratch->jmp_target_arg;
  tcg->cpu = env_cpu(bridge->env);
  tcg->data_gen_ptr = NULL;

  tcg_func_start(tcg);
  bridge->temporary_count = 0;
  gen_intermediate_code(tcg->cpu, scratch, (int)instructions);
  engine_end_block(bridge->engine);
  number_exits(tcg, block);
  const int size = tcg_gen_code(tcg, scratch);
  if (size < 0) return false;
  tcg->code_gen_ptr = code + ROUND_UP(size, CODE_GEN_ALIGN);

  *result = (BridgeBlock){.code = code, .instruction_ends = tcg->gen_insn_end_off};
  for (int i = 0; i < kBridgeJumps; ++i) {
    if (scratch->jmp_reset_offset[i] == 0) continue;
    result->jumps[i] = (uint16_t)scratch->jmp_target_arg[i];
    result->unchained[i] = scratch->jmp_reset_offset[i];
    bridge_patch_jump(bridge, code, result->jumps[i], code + result->unchained[i]);
  }
  return true;
}

void bridge_unwinding(Bridge* bridge, uint32_t instruction, uint64_t words[kBridgeUnwindingWords]) {
  for (int i = 0; i < MIN(kBridgeUnwindingWords, TARGET_INSN_START_WORDS); ++i)
    words[i] = bridge->tcg->gen_insn_data[instruction][i];
}

void bridge_discard_translations(Bridge* bridge) { tcg_region_reset_all(bridge->tcg); }

void bridge_patch_jump(Bridge* bridge, const uint8_t* code, uint16_t jump, const uint8_t* target) {
  (void)bridge;
  tb_target_set_jmp_target((uintptr_t)code, (uintptr_t)(code + jump), (uintptr_t)target);
}

BridgeExit bridge_execute(Bridge* bridge, const uint8_t* code) {
  if (sigsetjmp(bridge->unicorn->jmp_bufs[0], 0) != 0) {
    const int exception = env_cpu(bridge->env)->exception_index;
    if (exception < 0) return (BridgeExit){.kind = kExitUnwound};
    arch_acknowledge_exception(bridge);
    return (BridgeExit){.kind = kExitException, .number = (uint32_t)exception};
  }
  const uintptr_t exit = tcg_qemu_tb_exec(bridge->env, (void*)code);
  if (exit == 0) return (BridgeExit){.kind = kExitToPc};
  return (BridgeExit){kExitFromBlock, (uint32_t)(exit >> kExitBits) - 1, exit & TB_EXIT_MASK};
}

void bridge_unwind(Bridge* bridge, const uint64_t words[kBridgeUnwindingWords]) {
  // AArch64 has a third word, for a hypervisor.
  target_ulong padded[kBridgeUnwindingWords + 1] = {words[0], words[1]};
  restore_state_to_opc(bridge->env, bridge->scratch, padded);
}

void bridge_abandon(Bridge* bridge) {
  env_cpu(bridge->env)->exception_index = -1;
  siglongjmp(bridge->unicorn->jmp_bufs[0], 1);
}
