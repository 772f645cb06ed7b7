// A stub is one instruction of a form, with code before it that makes flags and code after that reads them.
#pragma once

#include "tests/cpu/forms/catalogue.hpp"
#include "tests/cpu/guests/executor.h"

namespace faultline::forms {

// State.notes has a byte for each of the sixteen conditions, and then this one.
constexpr int kBranchedNote = 16;

struct Stub {
  const Form* form = nullptr;
  Instruction instruction{};
  bool spoiled = false;                 // A prefix or field was then added that makes it illegal.
  std::optional<Instruction> producer;  // It sets the flags.
  bool producer_in_other_block = false;

  Bytes code;
  u64 start = 0;  // Where the code is loaded. The next three are addresses within it.
  u64 entry = 0;
  u64 address = 0;  // Of the instruction.
  u64 branch_target = 0;
  std::size_t length = 0;
  u32 reach = 0;  // How far from a boundary its data may lie.

  u64 here() const { return start + code.size(); }
  std::span<const u8> bytes() const { return {&code[address - start], length}; }
};

class StubMaker {
 public:
  explicit StubMaker(const std::vector<Form>& forms);

  Stub make(const Form& form, u64 start, Random& random) const;

  // With an illegal `lock`, or a prefix or register that VEX forbids. Gives nothing if the result is legal.
  static std::optional<Stub> make_spoiled(const Form& form, u64 start, Random& random);

 private:
  void add_producer(Stub& stub, Random& random) const;

  std::vector<const Form*> producers_;
};

u64 bytes_in(const Instruction& instruction, const Operand& memory);
u64 segment_base(const Operand& operand);
bool has_fixed_address(const Operand& operand);

// An address for `bytes` bytes near an area's boundary: aligned, misaligned, or across it.
u64 place_near_boundary(int area, u64 bytes, Random& random);

}  // namespace faultline::forms
