// The instructions that work on the unit's own state, and not on numbers.
#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

// In memory the environment is seven fields of 16 or 32 bits. The registers may follow it, from ST(0) on.
enum Field : u8 { Control, Status, Tags, Instruction, Opcode, OperandAddress, OperandSelector, FieldCount };
using Fields = std::array<u32, FieldCount>;

unsigned field_size(const Step& step) {
  return step.form.operand == Operand::Environment16 || step.form.operand == Operand::State16 ? 2 : 4;
}
bool has_registers(const Step& step) { return step.form.operand >= Operand::State16; }
unsigned register_offset(const Step& step, unsigned i) {
  return FieldCount * field_size(step) + i * size_of(Operand::Float80);
}

constexpr u32 kEmptyTag = 3;

u32 tags_of(const X87& unit) {
  u32 tags = 0;
  for (unsigned i = 0; i < 8; ++i) {
    const Number a = unpack(unit.registers[i]);
    const u32 tag = a.is_zero() ? 1 : a.is_finite() && !a.denormal ? 0 : 2;
    tags |= ((unit.occupied >> i & 1) != 0 ? tag : kEmptyTag) << 2 * i;
  }
  return tags;
}

}  // namespace

void fnop(Step& step) { step.keep_c1(); }
void ffree(Step& step) { step.unit.occupied &= ~(1 << step.unit.physical(step.index)); }
void fincstp(Step& step) { step.move_top(1); }
void fdecstp(Step& step) { step.move_top(7); }

void fninit(Step& step) { step.unit = {.registers = step.unit.registers}; }
void fnclex(Step& step) { step.unit.status &= ~(kAllExceptions | kStackFault); }
void fldcw(Step& step) { step.unit.control = step.load<u16>(); }
void fnstcw(Step& step) { step.store(step.unit.control); }
void fnstsw(Step& step) { step.store(step.unit.status); }

void fldenv(Step& step) {
  X87& unit = step.unit;
  const unsigned size = field_size(step);
  Fields fields{};
  for (unsigned i = 0; i < FieldCount; ++i) std::memcpy(&fields[i], step.data + i * size, size);
  unit.load_words(fields[Control], fields[Status]);
  unit.instruction = fields[Instruction];
  unit.opcode = fields[Opcode] >> 16 & 0x7ff;
  unit.operand = fields[OperandAddress];
  unit.occupied = 0;
  for (unsigned i = 0; i < 8; ++i) {
    if ((fields[Tags] >> 2 * i & 3) != kEmptyTag) unit.occupied |= 1 << i;
    if (has_registers(step)) unit.registers[unit.physical(i)] = step.load_extended(register_offset(step, i));
  }
}

// The segment selectors are stored as zeros, as on recent processors of Intel's.
void fnstenv(Step& step) {
  X87& unit = step.unit;
  constexpr u32 kReserved = 0xffff0000;
  const Fields fields{kReserved | unit.control,
                      kReserved | unit.status,
                      kReserved | tags_of(unit),
                      static_cast<u32>(unit.instruction),
                      u32{unit.opcode} << 16,
                      static_cast<u32>(unit.operand),
                      kReserved};
  const unsigned size = field_size(step);
  for (unsigned i = 0; i < FieldCount; ++i) std::memcpy(step.data + i * size, &fields[i], size);
  unit.control |= kAllExceptions;
  if (!has_registers(step)) return;
  for (unsigned i = 0; i < 8; ++i)
    step.store_extended(unit.registers[unit.physical(i)], register_offset(step, i));
  fninit(step);
}

}  // namespace faultline::x86::x87
