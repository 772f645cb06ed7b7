#include "emulator/cpu/encoding.hpp"

#include <fmt/format.h>

namespace faultline {

std::optional<InstructionName> name_in(std::span<const Encoding> table, u32 word) {
  for (const Encoding& row : table) {
    if ((word & row.mask) != row.value) continue;
    std::string text =
        row.width == 16 ? fmt::format("{:#06x}", word & 0xffff) : fmt::format("{:#010x}", word);
    if (!row.mnemonic.empty()) text = fmt::format("{}, {}", row.mnemonic, text);
    return InstructionName{text, std::string(row.extension)};
  }
  return std::nullopt;
}

}  // namespace faultline
