// Tables that name fixed-width instructions by their bits.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "emulator/cpu/cpu.hpp"

namespace faultline {

struct Encoding {
  // `bits` is as the manuals draw it, highest first. Dots match anything, and spaces only set fields apart.
  consteval Encoding(std::string_view bits, std::string_view of, std::string_view name = {})
      : extension(of), mnemonic(name) {
    for (const char bit : bits) {
      if (bit == ' ') continue;
      mask = mask << 1 | (bit != '.');
      value = value << 1 | (bit == '1');
      ++width;
    }
    if (width != 16 && width != 32) throw "an encoding has 16 or 32 bits";
  }

  std::string_view extension;
  std::string_view mnemonic;  // Empty if the bits cover too many to list.
  u32 mask = 0;
  u32 value = 0;
  unsigned width = 0;
};

// By the first row that matches.
std::optional<InstructionName> name_in(std::span<const Encoding> table, u32 word);

}  // namespace faultline
