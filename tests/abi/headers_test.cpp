// Linux's headers for each architecture are the judge of its system calls' numbers. Its flags and structures
// are judged from inside, by tests/kernel/guests/architecture.c.
#include <map>
#include <sstream>

#include "kernel/kernel.hpp"
#include "tests/support/isas.hpp"

namespace faultline::testing {
namespace {

TEST_CASE_ON_EACH_ISA("system calls have the numbers of Linux's headers") {
  Config config;
  config.machine.isa = isa;
  const auto kernel = std::make_unique<Kernel>(config);
  std::string source = "#include <asm/unistd.h>\n";
  std::istringstream macros(run({compiler_for(isa), "-E", "-dM", "-"}, {.input = source}).out);
  std::map<std::string, u64> ours;
  for (const SyscallNumber& call : kernel->architecture->system_calls())
    ours["__NR_" + std::string(call.name)] = call.number;

  // Newer headers have more calls, and two of these macros are only bounds.
  constexpr u64 kLastOfLinux61 = 450;
  for (std::string define, name, value; macros >> define >> name && std::getline(macros, value);) {
    if (!name.starts_with("__NR_") || name == "__NR_syscalls" || name == "__NR_arch_specific_syscall")
      continue;
    const auto entry = ours.extract(name);
    const std::string claim =
        entry ? " == " + std::to_string(entry.mapped()) : " > " + std::to_string(kLastOfLinux61);
    source.append("_Static_assert(").append(name).append(claim).append(", \"\");\n");
  }
  const RunResult judged = run({compiler_for(isa), "-fsyntax-only", "-xc", "-"}, {.input = source});
  CHECK_MESSAGE(judged.status == 0, judged.err);
  ours.erase("__NR_riscv_hwprobe");
  CHECK(ours.empty());
}

}  // namespace
}  // namespace faultline::testing
