// Generates code, in Unicorn's intermediate form. emulator/cpu/emitter.hpp is the way to use this.
#pragma once

#include "emulator/unicorn/bridge.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum GenOperation {
  kGenAdd,
  kGenSubtract,
  kGenMultiply,
  kGenMultiplyHigh,  // The upper half of the unsigned product.
  kGenAnd,
  kGenOr,
  kGenXor,
  kGenAndNot,  // a & ~b
  kGenShiftLeft,
  kGenShiftRight,
  kGenShiftRightSigned,
  kGenRotateRight,
  kGenLeadingZeros,  // Of a; b if a is 0.
  kGenTrailingZeros,
} GenOperation;

typedef enum GenCondition {
  kGenEqual,
  kGenNotEqual,
  kGenLess,  // Signed.
  kGenBelow,
  kGenNotBelow,
} GenCondition;

typedef enum GenLaneOperation {
  kLanesCopy,  // Of a.
  kLanesAdd,
  kLanesSubtract,
  kLanesMultiply,
  kLanesAddSaturated,
  kLanesSubtractSaturated,
  kLanesAddSaturatedUnsigned,
  kLanesSubtractSaturatedUnsigned,
  kLanesMin,
  kLanesMax,
  kLanesMinUnsigned,
  kLanesMaxUnsigned,
  kLanesAnd,
  kLanesOr,
  kLanesXor,
  kLanesAndNot,  // a & ~b
  kLanesEqual,   // All ones where true.
  kLanesGreater,
} GenLaneOperation;

// What a function that translated code calls may do.
typedef enum GenEffects {
  kEffectsNone,   // Its result depends on its arguments alone, so it is dropped if that is not used.
  kEffectsState,  // It reads and writes bridge_state().
  kEffectsLook,   // It also reads the guest's registers.
  kEffectsRaise,  // It may also abandon the instruction, so the guest's registers are saved first.
} GenEffects;

// A temporary lasts until the next branch or label, and at most until its instruction ends.
BridgeValue gen_constant(Bridge* bridge, uint64_t value);
BridgeValue gen_compute(Bridge* bridge, GenOperation operation, BridgeValue a, BridgeValue b);
BridgeValue gen_extend(Bridge* bridge, BridgeValue value, unsigned bytes, bool is_signed);
BridgeValue gen_swap_bytes(Bridge* bridge, BridgeValue value);
BridgeValue gen_count_ones(Bridge* bridge, BridgeValue value);
BridgeValue gen_compare(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b);
BridgeValue gen_choose(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b, BridgeValue then,
                       BridgeValue otherwise);
BridgeValue gen_call(Bridge* bridge, void (*function)(void), GenEffects effects, const BridgeValue* arguments,
                     unsigned count);
// How many calls and vector operations have been generated since this was last asked.
unsigned gen_take_bulk(Bridge* bridge);
// Frees the temporaries that were made since gen_mark().
unsigned gen_mark(Bridge* bridge);
void gen_release(Bridge* bridge, unsigned mark);

// The host's memory. With no `base`, `place` points into bridge_state(); otherwise it is an offset from
// `base`.
BridgeValue gen_get(Bridge* bridge, BridgeValue base, uintptr_t place, unsigned bytes, bool is_signed);
void gen_put(Bridge* bridge, BridgeValue base, uintptr_t place, unsigned bytes, BridgeValue value);
void gen_copy16(Bridge* bridge, BridgeValue to_base, uintptr_t to, BridgeValue from_base, uintptr_t from);
BridgeValue gen_pointer(Bridge* bridge, const void* place);
// These work on 8 or 16 bytes of the state, aligned to that size.
void gen_lanes(Bridge* bridge, GenLaneOperation operation, unsigned lane_bytes, void* result, const void* a,
               const void* b, unsigned bytes);
void gen_shift_lanes(Bridge* bridge, GenOperation shift, unsigned lane_bytes, void* result, const void* a,
                     unsigned count, unsigned bytes);

// The guest's general registers, as instructions number them.
BridgeValue gen_register(Bridge* bridge, unsigned number);
void gen_set_register(Bridge* bridge, unsigned number, BridgeValue value);
// The guest's memory.
BridgeValue gen_load(Bridge* bridge, BridgeValue address, BridgeAccess access);
void gen_store(Bridge* bridge, BridgeValue address, BridgeAccess access, BridgeValue value);

BridgeLabel gen_label(Bridge* bridge);
void gen_place_label(Bridge* bridge, BridgeLabel label);
void gen_branch(Bridge* bridge, GenCondition condition, BridgeValue a, BridgeValue b, BridgeLabel label);
// Places a label at which the engine may enter. Its address is known once the block is translated.
BridgeLabel gen_entry(Bridge* bridge);
const uint8_t* gen_address_of(Bridge* bridge, BridgeLabel label);
// Ends the block, and returns to the engine with the PC at `pc`.
void gen_stop_at(Bridge* bridge, uint64_t pc);
void gen_exit(Bridge* bridge, unsigned number);
// Jumps to translated code, or to gen_way_out().
void gen_jump(Bridge* bridge, BridgeValue code);
// Code that exits with kExitToPc.
const uint8_t* gen_way_out(Bridge* bridge);
// Moves what was generated since gen_position() to the start of the block.
void* gen_position(Bridge* bridge);
void gen_move_to_front(Bridge* bridge, void* position);

#ifdef __cplusplus
}
#endif
