// Unicorn's RISC-V translator is compiled as part of this file, since it keeps its decoders private. Three of
// its names are also ours.
#define gen_branch gen_guest_branch
#define gen_load gen_guest_load
#define gen_store gen_guest_store
#include "translate.c"
#undef gen_branch
#undef gen_load
#undef gen_store

// This must follow, so that the translator's headers are read as it expects.
#include "emulator/unicorn/internal.h"
#include "emulator/unicorn/riscv64.h"

static const uint64_t kBox = 0xffffffff00000000;

uc_err arch_open(uc_engine** unicorn) { return uc_open(UC_ARCH_RISCV, UC_MODE_RISCV64, unicorn); }

// With the floating-point state marked dirty, no instruction needs to mark it.
void arch_enter_user_mode(Bridge* bridge) {
  bridge->env->priv = PRV_U;
  bridge->env->mstatus |= MSTATUS_FS;
}

void arch_fall_through(Bridge* bridge) { bridge->block->is_jmp = DISAS_TOO_MANY; }

// The translator has no need of these.
void arch_note_unwinding(Bridge* bridge) { (void)bridge; }
void arch_acknowledge_exception(Bridge* bridge) { (void)bridge; }

uint64_t* bridge_pc(Bridge* bridge) { return &bridge->env->pc; }

uint64_t* bridge_registers(Bridge* bridge) { return bridge->env->gpr; }

uint64_t* riscv64_float_registers(Bridge* bridge) { return bridge->env->fpr; }

uint32_t riscv64_fcsr(Bridge* bridge) {
  return (uint32_t)(bridge->env->frm << FSR_RD_SHIFT | riscv_cpu_get_fflags(bridge->env));
}

void riscv64_set_fcsr(Bridge* bridge, uint32_t fcsr) {
  bridge->env->frm = (fcsr & FSR_RD) >> FSR_RD_SHIFT;
  riscv_cpu_set_fflags(bridge->env, fcsr);
}

uint64_t* riscv64_reservation(Bridge* bridge) { return &bridge->env->load_res; }

BridgeValue gen_register(Bridge* bridge, unsigned number) {
  BridgeValue value = gen_constant(bridge, 0);
  gen_get_gpr(bridge->tcg, value, (int)number);
  return value;
}

void gen_set_register(Bridge* bridge, unsigned number, BridgeValue value) {
  gen_set_gpr(bridge->tcg, (int)number, value);
}

void gen_stop_at(Bridge* bridge, uint64_t pc) {
  tcg_gen_movi_i64(bridge->tcg, bridge->tcg->cpu_pc, (int64_t)pc);
  tcg_gen_exit_tb(bridge->tcg, NULL, 0);
  bridge->block->is_jmp = DISAS_NORETURN;
}

// A single that is not boxed counts as the canonical NaN.
static BridgeValue checked_single(Bridge* bridge, BridgeValue held) {
  return gen_choose(bridge, kGenNotBelow, held, gen_constant(bridge, kBox), held,
                    gen_constant(bridge, kBox | 0x7fc00000));
}

bool riscv64_gen_instruction(Bridge* bridge, uint32_t word, Riscv64Singles singles) {
  DisasContext* context = container_of(bridge->block, DisasContext, base);
  const bool is_compressed = (word & 3) != 3;
  context->pc_succ_insn = bridge->block->pc_next + (is_compressed ? 2 : 4);
  if (is_compressed) return decode_insn16(context, (uint16_t)word);
  if (singles.sources == 0 && singles.result != kRiscv64SingleResult) return decode_insn32(context, word);

  // Checked copies stand in for the source registers.
  static const int kSourceFields[] = {15, 20, 27};
  TCGv_i64* named = bridge->tcg->cpu_fpr;
  TCGv_i64 registers[32];
  for (unsigned i = 0; i < ARRAY_SIZE(registers); ++i) registers[i] = named[i];
  for (unsigned i = 0; i < singles.sources; ++i) {
    const unsigned source = extract32(word, kSourceFields[i], 5);
    named[source] = checked_single(bridge, registers[source]);
  }
  const bool is_known = decode_insn32(context, word);
  const unsigned result = extract32(word, 7, 5);
  if (is_known && singles.result != kRiscv64OtherResult)
    tcg_gen_ori_i64(bridge->tcg, registers[result], named[result],
                    singles.result == kRiscv64SingleResult ? (int64_t)kBox : 0);
  for (unsigned i = 0; i < ARRAY_SIZE(registers); ++i) named[i] = registers[i];
  return is_known;
}
