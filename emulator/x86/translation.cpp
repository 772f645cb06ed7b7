#include "emulator/x86/translation.hpp"

#include <bit>

#include "emulator/unicorn/x86.h"

namespace faultline::x86 {
namespace {

// Some bits of a general register.
struct RegisterPart {
  unsigned number;
  unsigned bytes;
  unsigned shift = 0;
};

RegisterPart part_of(ZydisRegister name) {
  const auto from = [&](ZydisRegister first) { return static_cast<unsigned>(name - first); };
  if (name >= ZYDIS_REGISTER_RAX) return {from(ZYDIS_REGISTER_RAX), 8};
  if (name >= ZYDIS_REGISTER_EAX) return {from(ZYDIS_REGISTER_EAX), 4};
  if (name >= ZYDIS_REGISTER_AX) return {from(ZYDIS_REGISTER_AX), 2};
  if (name >= ZYDIS_REGISTER_SPL) return {from(ZYDIS_REGISTER_SPL) + 4, 1};
  if (name >= ZYDIS_REGISTER_AH) return {from(ZYDIS_REGISTER_AH), 1, 8};
  return {from(ZYDIS_REGISTER_AL), 1};
}

}  // namespace

void raise(State& state, Exception exception) {
  state.surroundings->abandon(static_cast<u8>(exception));
  __builtin_unreachable();
}

Value Translation::read(ZydisRegister name) const {
  const RegisterPart part = part_of(name);
  const Value whole = emit.value(gen_register(emit.bridge(), part.number));
  return part.bytes == 8 ? whole : (part.shift == 0 ? whole : whole >> part.shift).zero_extended(part.bytes);
}

void Translation::write(ZydisRegister name, Value value) const {
  const RegisterPart part = part_of(name);
  if (part.bytes < 8) value = value.zero_extended(part.bytes);
  if (part.bytes < 4) {
    const u64 replaced = ((u64{1} << 8 * part.bytes) - 1) << part.shift;
    value = (emit.value(gen_register(emit.bridge(), part.number)) & ~replaced) | value << part.shift;
  }
  gen_set_register(emit.bridge(), part.number, value.temporary());
}

Value Translation::read(const ZydisDecodedOperand& operand) const {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) return read(operand.reg.value);
  if (operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) return emit.constant(operand.imm.value.u);
  return emit.load(address(operand), operand.size / 8);
}

void Translation::write(const ZydisDecodedOperand& operand, Value value) const {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) return write(operand.reg.value, value);
  emit.store(address(operand), operand.size / 8, value);
}

Value Translation::address(const ZydisDecodedOperand& operand) const {
  return address(operand,
                 operand.mem.index == ZYDIS_REGISTER_NONE ? emit.constant(0) : read(operand.mem.index));
}

Value Translation::address(const ZydisDecodedOperand& operand, Value index) const {
  const auto& memory = operand.mem;
  const bool is_relative = memory.base == ZYDIS_REGISTER_RIP || memory.base == ZYDIS_REGISTER_EIP;
  const Value base = is_relative                          ? emit.constant(pc.value + instruction.length)
                     : memory.base == ZYDIS_REGISTER_NONE ? emit.constant(0)
                                                          : read(memory.base);
  Value sum = memory.index == ZYDIS_REGISTER_NONE ? base : base + (index << std::countr_zero(memory.scale));
  if (memory.disp.value != 0) sum = sum + memory.disp.value;
  if (instruction.address_width == 32) sum = sum.zero_extended(4);
  if (memory.segment != ZYDIS_REGISTER_FS && memory.segment != ZYDIS_REGISTER_GS) return sum;
  return sum + emit.value(gen_register(emit.bridge(),
                                       memory.segment == ZYDIS_REGISTER_FS ? kX86FsBase : kX86GsBase));
}

Value Translation::flags() const { return emit.value(x86_gen_flags(emit.bridge())); }

void Translation::set_flags(Value flags) const { x86_gen_set_flags(emit.bridge(), flags.temporary()); }

void Translation::raise(Exception exception) const { state.emit_raise(emit, static_cast<u8>(exception)); }

}  // namespace faultline::x86
