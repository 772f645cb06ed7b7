// Tables that name fixed-width instructions by their bits.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "emulator/cpu/cpu.hpp"

namespace faultline {

struct Pattern {
  // `bits` is as the manuals draw it, highest first. Dots match anything, and spaces only set fields apart.
  consteval Pattern(const char* bits) {
    for (const char bit : std::string_view(bits)) {
      if (bit == ' ') continue;
      mask = mask << 1 | (bit != '.');
      value = value << 1 | (bit == '1');
      ++width;
    }
    if (width != 16 && width != 32) throw "an encoding has 16 or 32 bits";
  }
  constexpr bool matches(u32 word) const { return (word & mask) == value; }

  u32 mask = 0;
  u32 value = 0;
  unsigned width = 0;
};

struct Encoding : Pattern {
  consteval Encoding(const char* bits, std::string_view of, std::string_view name = {})
      : Pattern(bits), extension(of), mnemonic(name) {}

  std::string_view extension;
  std::string_view mnemonic;  // Empty if the bits cover too many to list.
};

// By the first row that matches.
std::optional<InstructionName> name_in(std::span<const Encoding> table, u32 word);

}  // namespace faultline
