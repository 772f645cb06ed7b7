#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "tests/support/paths.hpp"

// A failure outranks a skip.
int main(int argc, char** argv) {
  const int status = doctest::Context(argc, argv).run();
  return status == 0 && faultline::testing::anything_skipped() ? faultline::testing::kSkippedStatus : status;
}
