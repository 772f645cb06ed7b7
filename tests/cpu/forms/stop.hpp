// One stop of a trial on both processors, and the ways to overlook a part of it.
#pragma once

#include "tests/cpu/forms/machine.hpp"

namespace faultline::forms {

constexpr u64 kCF = ZYDIS_CPUFLAG_CF, kPF = ZYDIS_CPUFLAG_PF, kAF = ZYDIS_CPUFLAG_AF, kZF = ZYDIS_CPUFLAG_ZF,
              kSF = ZYDIS_CPUFLAG_SF, kOF = ZYDIS_CPUFLAG_OF, kArithmetic = kCF | kPF | kAF | kZF | kSF | kOF;
constexpr u16 kC0 = 0x100, kC1 = 0x200, kC2 = 0x400, kC3 = 0x4000;

struct Stop {
  const Stub& stub;
  const Instruction& instruction;
  const Machine& start;
  const Machine& host;
  Machine& got;
  bool completed;  // The instruction has run to its end.

  Bytes input(int index) const { return start.read(stub, instruction.operand(index)); }

  template <class T>
  static void take_bits(T& to, T from, u64 bits) {
    to = (to & ~bits) | (from & bits);
  }

  void allow_flags(u64 flags) const {
    take_bits(got.state.flags, host.state.flags, flags);
    constexpr std::array kReadBy{kOF, kCF, kZF, kCF | kZF, kSF, kPF, kSF | kOF, kZF | kSF | kOF};
    for (int condition = 0; condition < 16; ++condition) {
      if ((kReadBy[condition / 2] & flags) != 0) got.state.notes[condition] = host.state.notes[condition];
    }
  }
  void allow_status(u16 bits) const { take_bits(got.state.floats.status, host.state.floats.status, bits); }
  void allow_register(ZydisRegister name) const { got.write(name, host.read(name)); }
  void allow_registers(std::initializer_list<ZydisRegister> names) const {
    for (const ZydisRegister name : names) allow_register(name);
  }
  void allow_memory(u64 offset, std::size_t bytes) const {
    const auto place = got.memory_at(start.address_of(stub, *instruction.memory_operand()) + offset, bytes);
    if (!place.empty()) std::copy_n(&host.memory[place.data() - got.memory.data()], bytes, place.begin());
  }
  void allow_destination() const {
    const Operand& destination = instruction.operand(0);
    if (destination.type == ZYDIS_OPERAND_TYPE_MEMORY) return allow_memory(0, destination.size / 8);
    allow_register(destination.reg.value);
  }
};

// These hold an approximate result to its stated error, and overlook it only if it is within that.
void allow_reciprocal_error(const Stop& stop);
void allow_two_ulps(const Stop& stop);

}  // namespace faultline::forms
