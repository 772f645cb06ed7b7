// Unicorn's AArch64 processor, a Cortex-A72, held at EL0.
#include "emulator/unicorn/internal.h"

// These must follow, so that they are read as Unicorn expects.
#include "emulator/unicorn/aarch64.h"
#include "translate.h"
// It needs the one above.
#include "translate-a64.h"

uc_err arch_open(uc_engine** unicorn) { return uc_open(UC_ARCH_ARM64, UC_MODE_ARM, unicorn); }

void arch_enter_user_mode(Bridge* bridge) {
  const uint64_t float_enabled = 3 << 20;
  CPUARMState* env = bridge->env;
  env->features &= ~(1ULL << ARM_FEATURE_EL2 | 1ULL << ARM_FEATURE_EL3);
  env->pstate = PSTATE_MODE_EL0t;
  env->daif = 0;
  env->cp15.cpacr_el1 = float_enabled;
  arm_rebuild_hflags(env);
}

// The translator does these by itself, or has no need of them.
void arch_fall_through(Bridge* bridge) { (void)bridge; }
void arch_note_unwinding(Bridge* bridge) { (void)bridge; }
void arch_acknowledge_exception(Bridge* bridge) { (void)bridge; }

uint64_t* bridge_pc(Bridge* bridge) { return &bridge->env->pc; }

uint64_t* bridge_registers(Bridge* bridge) { return bridge->env->xregs; }

Aarch64Controls aarch64_controls(Bridge* bridge) {
  CPUARMState* env = bridge->env;
  return (Aarch64Controls){pstate_read(env) & PSTATE_NZCV, env->cp15.tpidr_el[0], vfp_get_fpsr(env),
                           vfp_get_fpcr(env)};
}

void aarch64_set_controls(Bridge* bridge, Aarch64Controls controls) {
  CPUARMState* env = bridge->env;
  pstate_write(env, (controls.nzcv & PSTATE_NZCV) | PSTATE_MODE_EL0t);
  env->cp15.tpidr_el[0] = controls.tpidr;
  vfp_set_fpsr(env, controls.fpsr);
  vfp_set_fpcr(env, controls.fpcr);
}

uint64_t* aarch64_vector(Bridge* bridge, unsigned number) { return aa64_vfp_qreg(bridge->env, number); }

uint64_t* aarch64_reservation(Bridge* bridge) { return &bridge->env->exclusive_addr; }

BridgeValue gen_register(Bridge* bridge, unsigned number) {
  return gen_extend(bridge, bridge->tcg->cpu_X[number], 8, false);
}

void gen_set_register(Bridge* bridge, unsigned number, BridgeValue value) {
  tcg_gen_mov_i64(bridge->tcg, bridge->tcg->cpu_X[number], value);
}

void gen_stop_at(Bridge* bridge, uint64_t pc) {
  gen_a64_set_pc_im(bridge->tcg, pc);
  bridge->block->is_jmp = DISAS_EXIT;
}

// Unicorn's own reaches memory from a helper, which the engine does not see. There is one processor, and a
// switch of threads drops the reservation, so nothing else can have stored there.
void aarch64_gen_store_exclusive_pair(Bridge* bridge, unsigned status, unsigned first, unsigned second,
                                      unsigned base) {
  enum { kZero = 31 };
  TCGContext* tcg = bridge->tcg;
  BridgeLabel failed = gen_label(bridge);
  gen_branch(bridge, kGenNotEqual, tcg->cpu_X[base], tcg->cpu_exclusive_addr, failed);
  for (unsigned half = 0; half < 2; ++half) {
    const unsigned source = half == 0 ? first : second;
    gen_store(bridge, gen_compute(bridge, kGenAdd, tcg->cpu_X[base], gen_constant(bridge, 8UL * half)),
              (BridgeAccess){.bytes = 8, .alignment = half == 0 ? 16 : 1},
              source == kZero ? gen_constant(bridge, 0) : tcg->cpu_X[source]);
  }
  gen_place_label(bridge, failed);
  if (status != kZero)
    tcg_gen_setcond_i64(tcg, TCG_COND_NE, tcg->cpu_X[status], tcg->cpu_X[base], tcg->cpu_exclusive_addr);
  tcg_gen_movi_i64(tcg, tcg->cpu_exclusive_addr, -1);
}
