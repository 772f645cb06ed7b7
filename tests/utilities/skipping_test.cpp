// The status by which CTest tells a skipped test from a failed one.
#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("specimen: passes" * doctest::skip()) { CHECK(host_program("sh")); }
TEST_CASE("specimen: skips" * doctest::skip()) { CHECK_FALSE(shared_trace("no such trace")); }

TEST_CASE("specimen: skips and then fails" * doctest::skip()) {
  CHECK_FALSE(shared_trace("no such trace"));
  FAIL("a wrong answer on another trace");
}

TEST_CASE("a test counts as skipped only if none of it failed") {
  const auto status_of = [](const std::string& specimen) {
    return run({"/proc/self/exe", "--no-skip", "--test-case=specimen: " + specimen}).status;
  };
  CHECK(status_of("passes") == 0);
  CHECK(status_of("skips") == kSkippedStatus);
  CHECK(status_of("skips and then fails") == 1);
}

}  // namespace faultline::testing
