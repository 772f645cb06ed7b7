// Every form of instruction, found by walking the encoding space, and what faultline owes each.
#pragma once

#include "tests/cpu/forms/encoding.hpp"

namespace faultline::forms {

enum class Duty {
  Execute,          // It must do what the host does.
  ExecuteOrRefuse,  // That, or raise SIGILL.
  Refuse,           // It must raise SIGILL. The host never runs it, for it might do harm there.
};

// One row of Zydis's tables, at one operand size, with either a register or memory. The encodings of an
// opcode that Zydis rejects make a form too.
struct Form {
  Instruction example{};  // Its mnemonic is "invalid" if it is undefined.
  Duty duty = Duty::ExecuteOrRefuse;
  bool host_lacks_it = false;
  std::vector<Fields> plain;   // Its encodings with the fewest prefixes,
  std::vector<Fields> padded;  // and those with prefixes that change nothing.

  bool is_defined() const { return example.mnemonic != ZYDIS_MNEMONIC_INVALID; }
  bool includes(const Instruction& instruction) const;
  std::string extension() const;  // Such as "sse2", or "undefined".
};

std::vector<Form> all_forms();

}  // namespace faultline::forms
