#include "tests/support/testing.hpp"

namespace faultline::testing {

TEST_CASE("--version prints the name and a version") {
  const RunResult result = run_faultline({"--version"});
  CHECK(result.status == 0);
  CHECK(result.out.starts_with("faultline 0."));
}

TEST_CASE("output that cannot be written is an error") {
  const RunResult result = shell("faultline --help > /dev/full");
  CHECK(result.status == 2);
  CHECK(result.err == "faultline: cannot write the output: No space left on device\n");
}

}  // namespace faultline::testing
