// The one list of the instruction sets that this build has.
#include <stdexcept>

#include "emulator/cpu/engine.hpp"

namespace faultline {
namespace {

std::optional<Guest> find_guest(Isa isa) {
  if (isa == Isa::X86_64) return Guest{bridge_open_x86_64, x86::make_processor};
#ifdef FAULTLINE_HAS_aarch64
  if (isa == Isa::AArch64) return Guest{bridge_open_aarch64, aarch64::make_processor};
#endif
#ifdef FAULTLINE_HAS_riscv64
  if (isa == Isa::RiscV64) return Guest{bridge_open_riscv64, riscv64::make_processor};
#endif
  return std::nullopt;
}

}  // namespace

bool is_built(Isa isa) { return find_guest(isa).has_value(); }

Guest guest_for(Isa isa) {
  if (const std::optional<Guest> guest = find_guest(isa)) return *guest;
  throw std::runtime_error("this build has no processor for " + std::string(title_of(isa)));
}

}  // namespace faultline
