// Passes the patches' calls on to the engine.
#include "emulator/unicorn/internal.h"

static inline BridgeAccess decode_access(unsigned op, bool is_store) {
  return (BridgeAccess){.bytes = (uint16_t)(op & MO_WIDE ? MO_WIDE_BYTES(op) : memop_size(op)),
                        .alignment = (uint8_t)(1 << get_alignment_bits(op)),
                        .is_store = is_store || (op & MO_STORE) != 0,
                        .writes = is_store || (op & MO_FOR_WRITE) != 0,
                        .wide = (op & MO_WIDE) != 0};
}

unsigned encode_access(BridgeAccess access) {
  const unsigned size =
      access.wide ? MO_64 | MO_WIDE | (unsigned)access.bytes << MO_WIDE_SHIFT : size_memop(access.bytes);
  return size | ctz32(access.alignment) << MO_ASHIFT | (access.writes ? MO_FOR_WRITE : 0) |
         (access.is_store ? MO_STORE : 0);
}

void before_possible_fault(Bridge* bridge) {
  if (bridge->instruction_start != NULL) arch_note_unwinding(bridge);
  bridge->instruction_start = NULL;
}

bool hook_admit_instruction(CPUState* cpu, DisasContextBase* block) {
  Bridge* bridge = bridge_of(cpu);
  bridge->block = block;
  gen_release(bridge, 0);
  // Unicorn would end a block by the number of its operations, which depends on the host and on the options.
  bridge->tcg->nb_ops = 0;
  if (engine_admit_instruction(bridge->engine, block->pc_next)) return true;
  arch_fall_through(bridge);
  return false;
}

bool hook_translate_instruction(CPUState* cpu, DisasContextBase* block) {
  Bridge* bridge = bridge_of(cpu);
  bridge->instruction_start = tcg_last_op(bridge->tcg);
  const uint32_t length = engine_translate_instruction(bridge->engine);
  block->pc_next += length;
  return length != 0;
}

unsigned hook_access(TCGContext* tcg, int opcode, void* address, unsigned op) {
  Bridge* bridge = bridge_of(tcg->cpu);
  before_possible_fault(bridge);
  BridgeAccess access = decode_access(op, opcode == INDEX_op_qemu_st_i32 || opcode == INDEX_op_qemu_st_i64);
  engine_before_access(bridge->engine, address, &access);
  return encode_access(access) | (op & MO_SIGN);
}

void hook_jump_to_pc(CPUState* cpu) { engine_jump_to_pc(bridge_of(cpu)->engine); }

uint64_t hook_fetch(CPUState* cpu, uint64_t address, unsigned op) {
  uint64_t value = 0;
  for (unsigned i = 0; i < memop_size(op); ++i)
    value |= (uint64_t)engine_code_byte(bridge_of(cpu)->engine, address + i) << 8 * i;
  return value;
}

uint64_t hook_load(CPUState* cpu, uint64_t address, unsigned op_and_index, uintptr_t from) {
  return engine_load(bridge_of(cpu)->engine, address, decode_access(get_memop(op_and_index), false), from);
}

void hook_store(CPUState* cpu, uint64_t address, unsigned op_and_index, uint64_t value, uintptr_t from) {
  engine_store(bridge_of(cpu)->engine, address, decode_access(get_memop(op_and_index), true), value, from);
}

void* hook_place_for_code(void) {
#ifdef __aarch64__
  const uintptr_t distance = 120 << 20;  // A direct call reaches 128 MiB.
#else
  const uintptr_t distance = 1 << 30;
#endif
  const uintptr_t huge_page = 2 << 20;
  const uintptr_t here = (uintptr_t)&hook_place_for_code;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return here > distance ? (void*)((here - distance) / huge_page * huge_page) : NULL;
}
