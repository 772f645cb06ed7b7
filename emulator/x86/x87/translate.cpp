// Translated code brings an x87 instruction's operand to scratch space, calls x87::execute(), and takes the
// result away again.
#include <algorithm>

#include "emulator/x86/translation.hpp"

namespace faultline::x86 {
namespace {

constexpr u8 kFwait = 0x9b;

void trap_if_pending(const Translation& translation) {
  const Emitter& emit = translation.emit;
  const X87& unit = translation.state.x87;
  emit.when(emit.get(unit.status) & (emit.get(unit.control) ^ kAllExceptions) & kAllExceptions,
            [&] { translation.raise(Exception::X87Error); });
}

Value call_x87(const Translation& translation, const x87::Form& form, u16 opcode) {
  constexpr auto kExecute = [](State* state, const x87::Form* chosen, u64 bits) -> u64 {
    return x87::execute(state->x87, *chosen, bits, state->image.data());
  };
  const Emitter& emit = translation.emit;
  if (form.role == x87::Role::Ordinary)
    emit.put(translation.state.x87.instruction, emit.constant(translation.pc.value));
  return emit.call(kEffectsState, +kExecute, &translation.state, reinterpret_cast<uintptr_t>(&form), opcode);
}

void translate_x87_register_form(const Translation& translation, const x87::Form& form, u16 opcode) {
  const Emitter& emit = translation.emit;
  u8* const data = translation.state.image.data();
  const unsigned size = size_of(form.operand);
  const bool on_flags = form.operand == x87::Operand::Flags;
  if (on_flags && !form.stores) emit.put(data, size, translation.flags());
  call_x87(translation, form, opcode);
  if (on_flags && form.stores) translation.set_flags(emit.get(data, size));
  if (form.operand == x87::Operand::Ax) translation.write(ZYDIS_REGISTER_AX, emit.get(data, size));
}

// Whatever can fault comes before the call, since that changes the unit.
void translate_x87_memory_form(const Translation& translation, const x87::Form& form, u16 opcode) {
  const Emitter& emit = translation.emit;
  u8* const data = translation.state.image.data();
  const unsigned size = size_of(form.operand);
  const ZydisDecodedOperand& memory =
      *std::ranges::find(translation.operands, ZYDIS_OPERAND_TYPE_MEMORY, &ZydisDecodedOperand::type);
  if (form.stores) {
    emit.prepare_store(translation.address(memory), size);
  } else {
    emit.load_bytes(data, translation.address(memory), size);
  }
  if (form.role == x87::Role::Ordinary) {
    ZydisDecodedOperand offset = memory;
    offset.mem.segment = ZYDIS_REGISTER_DS;  // The unit remembers no segment's base.
    emit.put(translation.state.x87.operand, translation.address(offset));
  }
  const Value may_store = call_x87(translation, form, opcode);
  if (form.stores) emit.when(may_store, [&] { emit.store_bytes(translation.address(memory), data, size); });
}

}  // namespace

bool translate_x87(Translation& translation) {
  const ZydisDecodedInstruction& instruction = translation.instruction;
  if (instruction.opcode == kFwait) {
    trap_if_pending(translation);
    return true;
  }
  const auto& modrm = instruction.raw.modrm;
  const u16 opcode = (instruction.opcode & 7) << 8 | modrm.mod << 6 | modrm.reg << 3 | modrm.rm;
  const x87::Form* form = x87::decode(opcode, instruction.operand_width == 16);
  if (form == nullptr) return false;
  if (form->role != x87::Role::NoWait) trap_if_pending(translation);
  (modrm.mod == 3 ? translate_x87_register_form : translate_x87_memory_form)(translation, *form, opcode);
  return true;
}

}  // namespace faultline::x86
