#include "emulator/unicorn/internal.h"

static BridgeValue new_value(Bridge* bridge) {
  return bridge->temporaries[bridge->temporary_count++] = tcg_temp_new_i64(bridge->tcg);
}

static TCGCond tcg_condition(GenCondition condition) {
  static const TCGCond kConditions[] = {[kGenEqual] = TCG_COND_EQ,
                                        [kGenNotEqual] = TCG_COND_NE,
                                        [kGenLess] = TCG_COND_LT,
                                        [kGenBelow] = TCG_COND_LTU,
                                        [kGenNotBelow] = TCG_COND_GEU};
  return kConditions[condition];
}

static uint32_t state_offset(Bridge* bridge, const void* place) {
  return (uint32_t)((const uint8_t*)place - (const uint8_t*)bridge->env);
}

static TCGv_ptr base_register(Bridge* bridge, BridgeValue base) {
  return base != NULL ? (TCGv_ptr)base : bridge->tcg->cpu_env;
}

static intptr_t offset_from(Bridge* bridge, BridgeValue base, uintptr_t place) {
  return (intptr_t)(base != NULL ? place : place - (uintptr_t)bridge->env);
}

unsigned gen_take_bulk(Bridge* bridge) {
  const unsigned bulk = bridge->bulky_operations;
  bridge->bulky_operations = 0;
  return bulk;
}

unsigned gen_mark(Bridge* bridge) { return bridge->temporary_count; }

void gen_release(Bridge* bridge, unsigned mark) {
  while (bridge->temporary_count > mark)
    tcg_temp_free_i64(bridge->tcg, bridge->temporaries[--bridge->temporary_count]);
}

BridgeValue gen_constant(Bridge* bridge, uint64_t value) {
  BridgeValue result = new_value(bridge);
  tcg_gen_movi_i64(bridge->tcg, result, (int64_t)value);
  return result;
}

static void multiply_high(TCGContext* tcg, TCGv_i64 high, TCGv_i64 a, TCGv_i64 b) {
  TCGv_i64 low = tcg_temp_new_i64(tcg);
  tcg_gen_mulu2_i64(tcg, low, high, a, b);
  tcg_temp_free_i64(tcg, low);
}

BridgeValue gen_compute(Bridge* bridge, GenOperation operation, BridgeValue a, BridgeValue b) {
  static void (*const kOperations[])(TCGContext*, TCGv_i64, TCGv_i64, TCGv_i64) = {
      [kGenAdd] = tcg_gen_add_i64,
      [kGenSubtract] = tcg_gen_sub_i64,
      [kGenMultiply] = tcg_gen_mul_i64,
      [kGenMultiplyHigh] = multiply_high,
      [kGenAnd] = tcg_gen_and_i64,
      [kGenOr] = tcg_gen_or_i64,
      [kGenXor] = tcg_gen_xor_i64,
      [kGenAndNot] = tcg_gen_andc_i64,
      [kGenShiftLeft] = tcg_gen_shl_i64,
      [kGenShiftRight] = tcg_gen_shr_i64,
      [kGenShiftRightSigned] = tcg_gen_sar_i64,
      [kGenRotateRight] = tcg_gen_rotr_i64,
      [kGenLeadingZeros] = tcg_gen_clz_i64,
      [kGenTrailingZeros] = tcg_gen_ctz_i64};
  BridgeValue result = new_value(bridge);
  kOperations[operation](bridge->tcg, result, a, b);
  return result;
}

BridgeValue gen_extend(Bridge* bridge, BridgeValue value, unsigned bytes, bool is_signed) {
  BridgeValue result = new_value(bridge);
  (is_signed ? tcg_gen_sextract_i64 : tcg_gen_extract_i64)(bridge->tcg, result, value, 0, 8 * bytes);
  return result;
}

BridgeValue gen_swap_bytes(Bridge* bridge, BridgeValue value) {
  BridgeValue result = new_value(bridge);
  tcg_gen_bswap64_i64(bridge->tcg, result, value);
  return result;
}

BridgeValue gen_count_ones(Bridge* bridge, BridgeValue value) {
  BridgeValue result = new_value(bridge);
  tcg_gen_ctpop_i64(bridge->tcg, result, value);
  return result;
}

BridgeValue gen_compare(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b) {
  BridgeValue result = new_value(bridge);
  tcg_gen_setcond_i64(bridge->tcg, tcg_condition(condition), result, a, b);
  return result;
}

BridgeValue gen_choose(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b, BridgeValue then,
                       BridgeValue otherwise) {
  BridgeValue result = new_value(bridge);
  tcg_gen_movcond_i64(bridge->tcg, tcg_condition(condition), result, a, b, then, otherwise);
  return result;
}

// tcg_gen_callN() knows only Unicorn's own helpers.
BridgeValue gen_call(Bridge* bridge, void (*function)(void), GenEffects effects, const BridgeValue* arguments,
                     unsigned count) {
  ++bridge->bulky_operations;
  static const TCGArg kFlags[] = {[kEffectsNone] = TCG_CALL_NO_RWG_SE,
                                  [kEffectsState] = TCG_CALL_NO_RWG,
                                  [kEffectsLook] = TCG_CALL_NO_WG,
                                  [kEffectsRaise] = TCG_CALL_NO_WG};
  if (effects == kEffectsRaise) {
    before_possible_fault(bridge);
    engine_before_raising_call(bridge->engine);
  }
  BridgeValue result = new_value(bridge);
  TCGOp* op = tcg_emit_op(bridge->tcg, INDEX_op_call);
  TCGOP_CALLO(op) = 1;
  TCGOP_CALLI(op) = count;
  TCGArg* next = op->args;
  *next++ = tcgv_i64_arg(bridge->tcg, result);
  for (unsigned i = 0; i < count; ++i) *next++ = tcgv_i64_arg(bridge->tcg, arguments[i]);
  *next++ = (TCGArg)function;
  *next = kFlags[effects];
  return result;
}

BridgeValue gen_get(Bridge* bridge, BridgeValue base, uintptr_t place, unsigned bytes, bool is_signed) {
  static void (*const kLoads[][4])(TCGContext*, TCGv_i64, TCGv_ptr, tcg_target_long) = {
      {tcg_gen_ld8u_i64, tcg_gen_ld16u_i64, tcg_gen_ld32u_i64, tcg_gen_ld_i64},
      {tcg_gen_ld8s_i64, tcg_gen_ld16s_i64, tcg_gen_ld32s_i64, tcg_gen_ld_i64}};
  BridgeValue result = new_value(bridge);
  kLoads[is_signed][ctz32(bytes)](bridge->tcg, result, base_register(bridge, base),
                                  offset_from(bridge, base, place));
  return result;
}

void gen_put(Bridge* bridge, BridgeValue base, uintptr_t place, unsigned bytes, BridgeValue value) {
  static void (*const kStores[])(TCGContext*, TCGv_i64, TCGv_ptr, tcg_target_long) = {
      tcg_gen_st8_i64, tcg_gen_st16_i64, tcg_gen_st32_i64, tcg_gen_st_i64};
  kStores[ctz32(bytes)](bridge->tcg, value, base_register(bridge, base), offset_from(bridge, base, place));
}

void gen_copy16(Bridge* bridge, BridgeValue to_base, uintptr_t to, BridgeValue from_base, uintptr_t from) {
  ++bridge->bulky_operations;
  if (!TCG_TARGET_HAS_v128) {
    const unsigned mark = gen_mark(bridge);
    for (unsigned half = 0; half < 16; half += 8)
      gen_put(bridge, to_base, to + half, 8, gen_get(bridge, from_base, from + half, 8, false));
    gen_release(bridge, mark);
    return;
  }
  TCGv_vec vector = tcg_temp_new_vec(bridge->tcg, TCG_TYPE_V128);
  tcg_gen_ld_vec(bridge->tcg, vector, base_register(bridge, from_base), offset_from(bridge, from_base, from));
  tcg_gen_st_vec(bridge->tcg, vector, base_register(bridge, to_base), offset_from(bridge, to_base, to));
  tcg_temp_free_vec(bridge->tcg, vector);
}

BridgeValue gen_pointer(Bridge* bridge, const void* place) {
  return gen_compute(bridge, kGenAdd, (BridgeValue)bridge->tcg->cpu_env,
                     gen_constant(bridge, state_offset(bridge, place)));
}

void gen_lanes(Bridge* bridge, GenLaneOperation operation, unsigned lane_bytes, void* result, const void* a,
               const void* b, unsigned bytes) {
  ++bridge->bulky_operations;
  static void (*const kOperations[])(TCGContext*, unsigned, uint32_t, uint32_t, uint32_t, uint32_t,
                                     uint32_t) = {[kLanesAdd] = tcg_gen_gvec_add,
                                                  [kLanesSubtract] = tcg_gen_gvec_sub,
                                                  [kLanesMultiply] = tcg_gen_gvec_mul,
                                                  [kLanesAddSaturated] = tcg_gen_gvec_ssadd,
                                                  [kLanesSubtractSaturated] = tcg_gen_gvec_sssub,
                                                  [kLanesAddSaturatedUnsigned] = tcg_gen_gvec_usadd,
                                                  [kLanesSubtractSaturatedUnsigned] = tcg_gen_gvec_ussub,
                                                  [kLanesMin] = tcg_gen_gvec_smin,
                                                  [kLanesMax] = tcg_gen_gvec_smax,
                                                  [kLanesMinUnsigned] = tcg_gen_gvec_umin,
                                                  [kLanesMaxUnsigned] = tcg_gen_gvec_umax,
                                                  [kLanesAnd] = tcg_gen_gvec_and,
                                                  [kLanesOr] = tcg_gen_gvec_or,
                                                  [kLanesXor] = tcg_gen_gvec_xor,
                                                  [kLanesAndNot] = tcg_gen_gvec_andc};
  const unsigned lane = ctz32(lane_bytes);
  const uint32_t to = state_offset(bridge, result);
  const uint32_t first = state_offset(bridge, a);
  if (operation == kLanesCopy) {
    tcg_gen_gvec_mov(bridge->tcg, lane, to, first, bytes, bytes);
  } else if (operation == kLanesEqual || operation == kLanesGreater) {
    tcg_gen_gvec_cmp(bridge->tcg, operation == kLanesEqual ? TCG_COND_EQ : TCG_COND_GT, lane, to, first,
                     state_offset(bridge, b), bytes, bytes);
  } else {
    kOperations[operation](bridge->tcg, lane, to, first, state_offset(bridge, b), bytes, bytes);
  }
}

void gen_shift_lanes(Bridge* bridge, GenOperation shift, unsigned lane_bytes, void* result, const void* a,
                     unsigned count, unsigned bytes) {
  ++bridge->bulky_operations;
  (shift == kGenShiftLeft    ? tcg_gen_gvec_shli
   : shift == kGenShiftRight ? tcg_gen_gvec_shri
                             : tcg_gen_gvec_sari)(bridge->tcg, ctz32(lane_bytes),
                                                  state_offset(bridge, result), state_offset(bridge, a),
                                                  count, bytes, bytes);
}

BridgeValue gen_load(Bridge* bridge, BridgeValue address, BridgeAccess access) {
  BridgeValue result = new_value(bridge);
  tcg_gen_qemu_ld_i64(bridge->tcg, result, address, cpu_mmu_index(bridge->env, false), encode_access(access));
  return result;
}

void gen_store(Bridge* bridge, BridgeValue address, BridgeAccess access, BridgeValue value) {
  tcg_gen_qemu_st_i64(bridge->tcg, value, address, cpu_mmu_index(bridge->env, false), encode_access(access));
}

BridgeLabel gen_label(Bridge* bridge) { return gen_new_label(bridge->tcg); }

void gen_place_label(Bridge* bridge, BridgeLabel label) { gen_set_label(bridge->tcg, label); }

void gen_branch(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b, BridgeLabel label) {
  tcg_gen_brcond_i64(bridge->tcg, tcg_condition(condition), a, b, label);
}

BridgeLabel gen_entry(Bridge* bridge) {
  BridgeLabel label = gen_label(bridge);
  ++label->refs;  // Or it would be optimised away.
  gen_place_label(bridge, label);
  return label;
}

const uint8_t* gen_address_of(Bridge* bridge, BridgeLabel label) {
  (void)bridge;
  return (const uint8_t*)label->u.value_ptr;
}

void gen_exit(Bridge* bridge, unsigned number) { tcg_gen_exit_tb(bridge->tcg, bridge->scratch, number); }

void gen_jump(Bridge* bridge, BridgeValue code) {
  tcg_gen_op1i(bridge->tcg, INDEX_op_goto_ptr, tcgv_i64_arg(bridge->tcg, code));
}

const uint8_t* gen_way_out(Bridge* bridge) { return bridge->tcg->code_gen_epilogue; }

void* gen_position(Bridge* bridge) { return tcg_last_op(bridge->tcg); }

void gen_move_to_front(Bridge* bridge, void* position) {
  for (TCGOp* op = tcg_last_op(bridge->tcg); op != position; op = tcg_last_op(bridge->tcg)) {
    QTAILQ_REMOVE(&bridge->tcg->ops, op, link);
    QTAILQ_INSERT_HEAD(&bridge->tcg->ops, op, link);
  }
}
