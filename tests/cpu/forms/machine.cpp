#include "tests/cpu/forms/machine.hpp"

#include <csignal>

namespace faultline::forms {
namespace {

// How far from its operand bt finds a bit, or xlat an entry.
u64 hidden_offset(const Instruction& instruction, const Machine& machine) {
  if (instruction.mnemonic == ZYDIS_MNEMONIC_XLAT) return machine.state.general[kRax] & 0xff;
  const Operand& bit = instruction.operand(1);
  if (instruction.meta.category != ZYDIS_CATEGORY_BITBYTE || !instruction.is("bt btc btr bts") ||
      bit.type != ZYDIS_OPERAND_TYPE_REGISTER) {
    return 0;
  }
  const int unused = 64 - bit.size;
  const auto number =
      static_cast<std::int64_t>(value_of<u64>(machine.read(bit.reg.value)) << unused) >> unused;
  return (number >> 3) & -(bit.size / 8);
}

}  // namespace

u64 Machine::address_of_byte(std::size_t index) const {
  return kFirstBoundary + index / (2 * reach) * kAreaSpacing - reach + index % (2 * reach);
}

bool Machine::is_repaired(const Machine& start) const {
  return signal == SIGSEGV && start.guarded_page != 0 && address - start.guarded_page < kPageBytes;
}

std::span<u8> Machine::memory_at(u64 first, std::size_t bytes) {
  for (u64 area = 0; area < kAreas; ++area) {
    const u64 offset = first - (kFirstBoundary + area * kAreaSpacing - reach);
    if (offset < 2 * reach && offset + bytes <= 2 * reach) return {&memory[area * 2 * reach + offset], bytes};
  }
  return {};
}

u64 Machine::address_of(const Stub& stub, const Operand& operand) const {
  const auto value = [this](ZydisRegister name) {
    return general_number(name) < 0 ? 0 : state.general[general_number(name)];
  };
  const auto& [type, segment, base, index, scale, displacement] = operand.mem;
  if (operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN && segment == ZYDIS_REGISTER_SS &&
      (general_number(base) == kRsp || general_number(base) == kRbp)) {
    return value(base) - ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0 ? operand.size / 8 : 0);
  }
  u64 offset = value(base) + displacement.value + hidden_offset(stub.instruction, *this);
  if (index != ZYDIS_REGISTER_AL) offset += value(index) * scale;
  if (base == ZYDIS_REGISTER_RIP || base == ZYDIS_REGISTER_EIP) offset += stub.address + stub.length;
  return segment_base(operand) + (stub.instruction.address_width == 32 ? static_cast<u32>(offset) : offset);
}

std::array<std::span<u8>, 2> Machine::pieces_of(ZydisRegister name) {
  const int number = ZydisRegisterGetId(name) & 15;
  FloatState& floats = state.floats;
  switch (ZydisRegisterGetClass(name)) {
    case ZYDIS_REGCLASS_X87:
      return {std::span(floats.st[number], 10)};
    case ZYDIS_REGCLASS_MMX:
      return {std::span(floats.st[(number - (floats.status >> 11)) & 7], 8)};
    case ZYDIS_REGCLASS_XMM:
      return {floats.xmm[number]};
    case ZYDIS_REGCLASS_YMM:
      return {floats.xmm[number], state.ymm_upper[number]};
    default:
      break;
  }
  if (general_number(name) < 0) return {};
  const bool is_high = name >= ZYDIS_REGISTER_AH && name <= ZYDIS_REGISTER_BH;
  return {std::span(reinterpret_cast<u8*>(&state.general[general_number(name)]) + is_high,
                    ZydisRegisterGetWidth(ZYDIS_MACHINE_MODE_LONG_64, name) / 8)};
}

Bytes Machine::read(ZydisRegister name) const {
  Bytes value;
  for (const auto piece : const_cast<Machine*>(this)->pieces_of(name))
    value.insert(value.end(), piece.begin(), piece.end());
  return value;
}

Bytes Machine::read(const Stub& stub, const Operand& operand) const {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) return read(operand.reg.value);
  if (operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) return bytes_of(operand.imm.value.u);
  if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) return {};
  const auto bytes = const_cast<Machine*>(this)->memory_at(address_of(stub, operand), operand.size / 8);
  return {bytes.begin(), bytes.end()};
}

void Machine::write(ZydisRegister name, const Bytes& value) {
  std::size_t done = 0;
  for (const auto piece : pieces_of(name)) {
    const std::size_t count = std::min(piece.size(), value.size() - done);
    std::copy_n(value.data() + done, count, piece.begin());
    done += count;
  }
}

void Machine::write(const Stub& stub, const Operand& operand, const Bytes& value) {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) write(operand.reg.value, value);
  if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) return;
  const auto bytes = memory_at(address_of(stub, operand), value.size());
  std::copy_n(value.begin(), bytes.size(), bytes.begin());
}

}  // namespace faultline::forms
