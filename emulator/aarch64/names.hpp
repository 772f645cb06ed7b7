#pragma once

#include <optional>

#include "emulator/cpu/cpu.hpp"

namespace faultline::aarch64 {

// Names an instruction that the CPU has refused. Nothing if it lies outside every extension's encodings.
std::optional<InstructionName> name_of(u32 word);

}  // namespace faultline::aarch64
