// docs/system-calls.md lists what the kernel has.
#include <set>

#include "kernel/kernel.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

// The words in backquotes in a section's column of calls, which is its first.
std::set<std::string> calls_under(const std::string& heading) {
  const std::string page = read_file(source_path("docs/system-calls.md"));
  const std::size_t start = page.find("\n## " + heading);
  REQUIRE(start != std::string::npos);
  std::set<std::string> names;
  const std::size_t end = page.find("\n## ", start + 1);
  for (std::size_t row = page.find("\n| `", start); row < end; row = page.find("\n| `", row + 1)) {
    for (std::size_t quote = row + 3; page[quote] == '`'; quote = page.find('`', quote + 1) + 2) {
      names.insert(page.substr(quote + 1, page.find('`', quote + 1) - quote - 1));
    }
  }
  return names;
}

TEST_CASE("the manual's lists of system calls match the kernel") {
  std::set<std::string> present = calls_under("Supported");
  for (const std::string& name : calls_under("Partly supported"))
    CHECK_MESSAGE(present.insert(name).second, name);
  std::set<std::string> absent = calls_under("Absent");
  std::set<std::string> unseen = present;
  for (const Isa isa : kIsas) {
    if (!is_built(isa)) return skip("this build has only the host's processor");
    Config config;
    config.machine.isa = isa;
    const auto kernel = std::make_unique<Kernel>(config);
    const SyscallTable& table = kernel->system_calls.table;
    for (u64 number = 0; number < 512; ++number) {
      const std::string name = table.name_of(number);
      const bool implemented = table.find(number) != nullptr;
      CHECK_MESSAGE(present.contains(name) == implemented, name, " on ", name_of(isa));
      (implemented ? unseen : absent).erase(name);
    }
  }
  for (const std::string& name : unseen) FAIL_CHECK(name, " is no system call");
  for (const std::string& name : absent) FAIL_CHECK(name, " is not absent");
}

}  // namespace
}  // namespace faultline::testing
