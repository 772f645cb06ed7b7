// Operands that are likely to find a mistake.
#pragma once

#include "tests/cpu/forms/encoding.hpp"
#include "tests/cpu/guests/executor.h"

namespace faultline::forms {

void fill_randomly(std::span<u8> bytes, Random& random);
u64 special_integer(int bits, Random& random);

// Makes the operands of one instruction, each in view of those before it.
class OperandMaker {
 public:
  explicit OperandMaker(Random& random) : random_(random) {}

  Bytes make(ZydisElementType type, std::size_t element_bytes, std::size_t bytes);

 private:
  void fill_element(ZydisElementType type, std::span<u8> element, bool tame);
  void disturb(ZydisElementType type, std::span<u8> element);

  Random& random_;
  // One wild lane among tame ones shows exactly which exceptions it raises.
  bool one_wild_lane_ = one_in(2, random_);
  u64 wild_lane_ = one_in(2, random_) ? 0 : random_.next();
  std::vector<std::pair<ZydisElementType, Bytes>> made_;
};

// Sixteen bytes of text from a small alphabet, often with a terminator, in characters of one or two bytes.
Bytes special_text(std::size_t character_bytes, Random& random);

// Every mode and mask, and stacks that are empty, full and between. Only the modes are special.
FloatState special_float_state(bool may_be_pending, Random& random);

}  // namespace faultline::forms
