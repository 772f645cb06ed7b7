// What the emulator needs to know about x86-64 instructions, beyond running them.
#pragma once

#include <vector>

#include "emulator/x86/registers.hpp"

namespace faultline {

inline constexpr u64 kLongestInstruction = 15;

struct InstructionCounts {
  u16 instructions = 0;
  u16 data_accesses = 0;
};

InstructionCounts count_instructions(std::span<const u8> code);

// Whether a store of its own comes next, once `code` has stored this many bytes.
bool starts_a_store(std::span<const u8> code, u64 bytes_stored);

// Unicorn 2.1.4 aborts when it translates `lock` on a bit test of a register, an invalid instruction.
bool aborts_translator(std::span<const u8> code);
// The offsets in a page at which such an instruction starts, or may, depending on the next page.
std::vector<u32> possible_aborts(std::span<const u8> page);

// Whether the first instruction belongs to AVX, AVX2 or AVX-512.
bool is_avx(std::span<const u8> code);

// The lowest address in `page` that the first instruction touches; the page's start if it seems to touch
// none.
VirtAddr address_touched(std::span<const u8> code, const Registers& registers, Vpn page);

}  // namespace faultline
