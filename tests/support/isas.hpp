// Running a test with guests of each architecture.
#pragma once

#include "emulator/isa.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {

// As guest() and userland(). CMakeLists.txt must list a guest as FOREIGN.
inline std::string built_for(Isa isa, std::string path) {
  return isa == kHostIsa ? path : path.insert(path.rfind('/'), "/" + std::string(name_of(isa)));
}
inline std::string guest(const std::string& name, Isa isa) { return built_for(isa, guest(name)); }
inline std::string userland(std::string_view program, Isa isa) { return built_for(isa, userland(program)); }

inline std::string compiler_for(Isa isa) { return std::string(name_of(isa)) + "-linux-gnu-gcc"; }

// Whether the build has that CPU, and programs for it. If not, it calls skip().
inline bool has_guests_for(Isa isa) {
  if (file_exists(userland("touch", isa))) return true;
  skip("it needs -DFAULTLINE_GUESTS=all and " + compiler_for(isa));
  return false;
}

}  // namespace faultline::testing

// Three test cases with one body, in which `isa` is the guests' architecture.
#define TEST_CASE_ON_EACH_ISA(name) FAULTLINE_ON_EACH_ISA(name, DOCTEST_ANONYMOUS(on_each_isa_))
#define FAULTLINE_ON_ISA(name, body, isa) \
  TEST_CASE(name) {                       \
    if (has_guests_for(isa)) body(isa);   \
  }
#define FAULTLINE_ON_EACH_ISA(name, body)                  \
  static void body(Isa isa);                               \
  FAULTLINE_ON_ISA(name " on x86-64", body, Isa::X86_64)   \
  FAULTLINE_ON_ISA(name " on AArch64", body, Isa::AArch64) \
  FAULTLINE_ON_ISA(name " on RISC-V", body, Isa::RiscV64)  \
  static void body(Isa isa)
