// On an x86-64 host, the host's headers are the judge of kernel/abi/x86_64.
#include <sys/epoll.h>
#include <sys/mman.h>

#include <map>
#include <sstream>

#include "kernel/kernel.hpp"
#include "tests/support/testing.hpp"

#ifdef __x86_64__
namespace faultline::testing {
namespace {

TEST_CASE("system calls have the numbers of the host's headers") {
  if (!host_program("gcc")) return;
  const RunResult macros = run({"gcc", "-E", "-dM", "-"}, {.input = "#include <asm/unistd.h>\n"});
  std::map<std::string, std::string> values;
  std::istringstream lines(macros.out);
  for (std::string define, name, value; lines >> define >> name && std::getline(lines, value);)
    values[name] = value;

  const auto kernel = std::make_unique<Kernel>(Config());
  std::set<u64> numbers;
  for (const SyscallNumber& call : kernel->architecture->system_calls()) {
    CHECK_MESSAGE(values["__NR_" + std::string(call.name)] == " " + std::to_string(call.number), call.name);
    numbers.insert(call.number);
  }
  for (const auto& macro : values) {
    if (macro.first.starts_with("__NR_") && std::stoul(macro.second) <= *numbers.rbegin())
      CHECK_MESSAGE(numbers.contains(std::stoul(macro.second)), macro.first);
  }
}

TEST_CASE("flags and structures are those of the host's headers") {
  const auto kernel = std::make_unique<Kernel>(Config());
  const Architecture& guest = *kernel->architecture;
  CHECK(guest.facts().elf_machine == EM_X86_64);
  CHECK(guest.facts().map_low_flag == MAP_32BIT);
  CHECK(guest.facts().epoll_data_offset == offsetof(epoll_event, data));
  for (const int flag : {O_RDWR, O_DIRECT, O_DIRECTORY, O_NOFOLLOW, O_TMPFILE, O_PATH, O_SYNC}) {
    CHECK(guest.open_flags_from_guest(flag) == flag);
    CHECK(guest.open_flags_for_guest(flag) == flag);
  }
  const struct stat status {
    1, 2, 3, 4, 5, 6, 0, 7, 8, 9, 10, {11, 12}, {13, 14}, { 15, 16 }
  };
  CHECK(guest.status_for_guest(status) == raw_bytes(status));
}

}  // namespace
}  // namespace faultline::testing
#endif
