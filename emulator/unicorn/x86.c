// Unicorn's x86 translator is compiled as part of this file, since it keeps its handling of flags private.
#include "translate.c"

// This must follow, so that the translator's headers are read as it expects.
#include "emulator/unicorn/internal.h"
#include "emulator/unicorn/x86.h"

static DisasContext* context(Bridge* bridge) { return container_of(bridge->block, DisasContext, base); }

static BridgeValue copy_of(Bridge* bridge, TCGv global) { return gen_extend(bridge, global, 8, false); }

uc_err arch_open(uc_engine** unicorn) { return uc_open(UC_ARCH_X86, UC_MODE_64, unicorn); }

void arch_enter_user_mode(Bridge* bridge) {
  CPUX86State* env = bridge->env;
  env->hflags |= HF_CPL_MASK;
  // Linux's selectors.
  env->segs[R_CS].selector = 0x33;
  env->segs[R_SS].selector = 0x2b;
  x86_set_rflags(bridge, IF_MASK);
  // The code generator visits every global at every branch and access. The last are MPX's, which never runs.
  bridge->tcg->nb_globals = (int)temp_idx(bridge->tcg, tcgv_i64_temp(bridge->tcg, bridge->tcg->cpu_bndl[0]));
}

void arch_fall_through(Bridge* bridge) { gen_jmp(context(bridge), bridge->block->pc_next); }

// Flags are computed lazily. An instruction such as `seto` changes their form, though not their value, before
// it touches memory.
void arch_note_unwinding(Bridge* bridge) {
  tcg_set_insn_start_param(bridge->instruction_start, 1, context(bridge)->cc_op);
}

void arch_acknowledge_exception(Bridge* bridge) { bridge->env->old_exception = -1; }

uint64_t* bridge_pc(Bridge* bridge) { return &bridge->env->eip; }

uint64_t* bridge_registers(Bridge* bridge) { return bridge->env->regs; }

uint64_t* x86_segment_base(Bridge* bridge, unsigned number) {
  return &bridge->env->segs[R_FS + number - kX86FsBase].base;
}

uint64_t x86_rflags(Bridge* bridge) { return cpu_compute_eflags(bridge->env); }

void x86_set_rflags(Bridge* bridge, uint64_t rflags) {
  cpu_load_eflags(bridge->env, (int)rflags, TF_MASK | IF_MASK | NT_MASK | AC_MASK | ID_MASK);
}

BridgeValue gen_register(Bridge* bridge, unsigned number) {
  TCGContext* tcg = bridge->tcg;
  return copy_of(bridge,
                 number < kX86FsBase ? tcg->cpu_regs[number] : tcg->cpu_seg_base[R_FS + number - kX86FsBase]);
}

void gen_set_register(Bridge* bridge, unsigned number, BridgeValue value) {
  tcg_gen_mov_i64(bridge->tcg, bridge->tcg->cpu_regs[number], value);
}

BridgeValue x86_gen_rflags(Bridge* bridge) {
  BridgeValue rflags = gen_constant(bridge, 0);
  gen_update_cc_op(context(bridge));
  gen_helper_read_eflags(bridge->tcg, rflags, bridge->tcg->cpu_env);
  return rflags;
}

BridgeValue x86_gen_flags(Bridge* bridge) {
  gen_compute_eflags(context(bridge));
  return copy_of(bridge, bridge->tcg->cpu_cc_src);
}

void x86_gen_set_flags(Bridge* bridge, BridgeValue flags) {
  tcg_gen_mov_i64(bridge->tcg, bridge->tcg->cpu_cc_src, flags);
  set_cc_op(context(bridge), CC_OP_EFLAGS);
}

void x86_gen_compare(Bridge* bridge, BridgeValue a, BridgeValue b, unsigned bytes) {
  tcg_gen_mov_i64(bridge->tcg, context(bridge)->cc_srcT, a);
  tcg_gen_mov_i64(bridge->tcg, bridge->tcg->cpu_cc_src, b);
  tcg_gen_sub_i64(bridge->tcg, bridge->tcg->cpu_cc_dst, a, b);
  set_cc_op(context(bridge), CC_OP_SUBB + size_memop(bytes));
}

void gen_stop_at(Bridge* bridge, uint64_t pc) {
  gen_jmp_im(context(bridge), pc);
  gen_eob(context(bridge));
}
