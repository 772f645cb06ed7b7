#include "tests/cpu/forms/variety.hpp"

#include "tests/cpu/forms/stub.hpp"

namespace faultline::forms {
namespace {

// Whether some state makes all its addresses fall near a boundary, though one register may serve twice.
bool can_be_aimed(const Instruction& instruction) {
  const Operand* memory = instruction.memory_operand();
  if (memory == nullptr) return true;
  const auto is_register = [&](int index, ZydisRegister name) {
    const Operand& operand = instruction.operand(index);
    return operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
           general_number(operand.reg.value) == general_number(name);
  };
  if (instruction.is("bt btc btr bts"))
    return !is_register(1, memory->mem.base) && !is_register(1, memory->mem.index);
  if (instruction.is("call") && is_register(0, ZYDIS_REGISTER_RSP)) return false;
  if (memory->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN) return true;
  if (instruction.is("call push pop") && general_number(memory->mem.base) == kRsp) {
    return memory->mem.index == ZYDIS_REGISTER_NONE && instruction.address_width == 64 &&
           segment_base(*memory) == 0;
  }
  const auto is_mask = [](ZydisRegister name) {
    return general_number(name) == kRax || general_number(name) == kRdx;
  };
  return !instruction.is("xsave* xrstor*") || (!is_mask(memory->mem.base) && !is_mask(memory->mem.index));
}

void vary_registers(Fields& fields, const Form& form, Random& random) {
  const bool has_vvvv = fields.scheme != Scheme::Legacy;
  if (has_vvvv || one_in(2, random)) fields.rex |= kRex | random.below(8);
  if (one_in(2, random) && has_vvvv) fields.rex &= ~(kRexX | kRexB);
  fields.short_vex = !one_in(4, random);
  const int reg = fields.modrm >> 3 & 7;
  if (has_vvvv && !one_in(8, random)) {
    fields.vvvv = one_in(6, random) ? reg | (fields.rex & kRexR) << 1 : random.below(16);
  }
  if (!form.example.has(ZYDIS_ATTRIB_HAS_MODRM)) return;
  if (fields.modrm < 0xc0) {
    fields.modrm = random.below(3) << 6 | reg << 3 | (one_in(3, random) ? 4 : random.below(8));
    fields.sib = random.next();
    if (one_in(10, random)) fields.modrm = reg << 3 | 5;  // Relative to rip.
  } else if (one_in(5, random)) {
    fields.modrm = 0xc0 | reg << 3 | reg;
    fields.rex = (fields.rex & ~kRexB) | (fields.rex & kRexR) >> 2;
  } else {
    fields.modrm = 0xc0 | reg << 3 | random.below(8);
  }
}

// Some of these contradict each other, and the processor has rules for which one counts.
Fields with_more_prefixes(Fields fields, const Form& form, Random& random) {
  constexpr u8 kFs = 0x64, kGs = 0x65;
  fields.address32 |= one_in(6, random);
  if (one_in(4, random)) fields.segment = any_of<u8>({kFs, kGs, kFs, kGs, 0x26, 0x2e, 0x36, 0x3e}, random);
  if (fields.segment != 0 && one_in(3, random)) fields.earlier_segment = any_of({kFs, kGs}, random);
  if (form.example.has(ZYDIS_ATTRIB_ACCEPTS_LOCK) && one_in(3, random)) {
    fields.extra_prefix = kLock;
  } else if (fields.scheme == Scheme::Legacy && fields.selector >= 2 && one_in(4, random)) {
    fields.extra_prefix = fields.selector % 2 == 0 ? 0xf2 : 0xf3;
  }
  return fields;
}

}  // namespace

Fields choose_fields(const Form& form, Instruction& instruction, Random& random) {
  const std::vector<Fields>& choices = !form.padded.empty() && one_in(8, random) ? form.padded : form.plain;
  const Fields chosen = choices[random.below(choices.size())];
  if (!form.is_defined()) return chosen;
  const Fields prefixed = with_more_prefixes(chosen, form, random);
  for (int attempt = 0; attempt < 100 && chosen.scheme != Scheme::Amd3dNow; ++attempt) {
    Fields fields = attempt < 50 ? prefixed : chosen;
    vary_registers(fields, form, random);
    if (decode(encode(fields), instruction) && form.includes(instruction) && can_be_aimed(instruction))
      return fields;
  }
  decode(encode(chosen), instruction);
  return chosen;
}

}  // namespace faultline::forms
