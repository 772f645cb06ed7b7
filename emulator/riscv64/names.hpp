#pragma once

#include <optional>

#include "emulator/cpu/cpu.hpp"

namespace faultline::riscv64 {

// Names an instruction that the CPU has refused. Nothing if it lies outside every extension's encodings.
// A 16-bit instruction is in the low half.
std::optional<InstructionName> name_of(u32 word);

}  // namespace faultline::riscv64
