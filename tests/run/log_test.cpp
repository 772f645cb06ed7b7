// --log and --explain.
#include <algorithm>
#include <map>
#include <span>

#include "tests/support/testing.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

std::vector<std::string> log_of(Arguments arguments) {
  arguments.insert(arguments.begin(), "run");
  const RunResult result = run_faultline(arguments, {.cwd = userland("")});
  REQUIRE_MESSAGE(result.status == 0, result.err);
  return split(result.err.substr(0, result.err.size() - 1), '\n');
}

}  // namespace

TEST_CASE("the first example's log can be read") {
  const std::vector<std::string> lines = log_of({"--frames", "8", "--log", "--", "./touch", "3"});
  CHECK(lines.size() < 30);
  CHECK(std::ranges::count_if(
            lines, [](const std::string& line) { return contains(line, " anon     zero_fill"); }) == 3);
}

TEST_CASE("the log fits a terminal, and a victim has the name that it came in with") {
  for (const char* pageout : {"on", "off"}) {
    const std::vector<std::string> lines =
        log_of({"--quiet", "--frames", "8", "--pageout", pageout, "--log", "./fork_cow", "5", "12"});
    const std::size_t page = lines[0].find("     page");
    const std::size_t frame = lines[0].find("frame");
    const std::size_t victim = lines[0].find("   victim");
    std::map<std::string, std::string> tenants;
    int victims = 0;
    for (const std::string& line : std::span(lines).subspan(1)) {
      CAPTURE(line);
      CHECK(line.size() <= 80);
      if (contains(line, "process") || contains(line, "daemon")) continue;
      std::string& tenant = tenants[line.substr(frame, 5)];
      if (line.size() > victim && !tenant.empty()) {
        CHECK(line.substr(victim, 18) == tenant);
        ++victims;
      }
      // A page that is read back only to be copied has no row of its own.
      tenant = contains(line, "evict") ? "" : line.substr(page, 18);
    }
    CHECK(victims > 20);
  }
}

TEST_CASE("--explain says why a victim was chosen") {
  const std::string log =
      join(log_of({"--frames", "3", "--policy", "fifo", "--explain", "./touch", "5"}), "\n");
  CHECK(contains(log,
                 "the victim was page 0x400 (touch; clean, so not written), chosen because it has been in "
                 "memory longest"));
}

}  // namespace faultline::testing
