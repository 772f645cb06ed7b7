// Guests that crash, hang, grow without bound or make no sense.
#include <sys/resource.h>

#include <csignal>

#include "tests/run/workloads.hpp"

namespace faultline::testing {
namespace {

Outcome check_ending(const std::string& flags, const std::string& how, int status, const Arguments& told) {
  Outcome outcome = emulated("--timeout 200 " + flags, {guest("run/misbehave"), how});
  CAPTURE(how);
  CAPTURE(outcome.err);
  CHECK(outcome.status == status);
  CHECK(outcome["exit_code"] == status);
  for (const std::string& part : told) CHECK_MESSAGE(contains(outcome.err, part), part);
  return outcome;
}

long largest_child_in_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return usage.ru_maxrss / 1024;
}

}  // namespace

TEST_CASE("an invalid access is told with its address and PC and reason") {
  check_ending("", "null_write", 128 + SIGSEGV, {"SIGSEGV", "write to 0x10 at pc 0x4", "null pointer"});
  check_ending("", "constant_write", 128 + SIGSEGV, {"not writable"});
  check_ending("", "data_jump", 128 + SIGSEGV, {"jump to 0x7f", "not executable"});
}

TEST_CASE("an instruction that the CPU lacks is named, with its extension and its file") {
  check_ending("", "avx512", 128 + SIGILL, {"`vpxord zmm0, zmm0, zmm0`", "AVX512F", "/misbehave"});
}

TEST_CASE("a runaway guest is stopped with status 124") {
  const Outcome counted = check_ending("--max-instructions 300000", "spin", 124, {"--max-instructions"});
  CHECK(counted["instructions"] == 300000);
  const Outcome timed = emulated("--timeout 0.2", {guest("run/misbehave"), "spin"});
  CHECK(timed.status == 124);
  CHECK(contains(timed.err, "--timeout"));
  CHECK(emulated("--timeout 0.2 --policy opt", {guest("run/misbehave"), "spin"}).status == 124);
}

TEST_CASE("RLIMIT_CPU counts virtual time") {
  CHECK(check_ending("", "spin_past_limit", 128 + SIGXCPU, {})["virtual_time_ns"] / 100'000'000 == 10);
}

TEST_CASE("a deadlock is reported") {
  check_ending("", "deadlock", 124, {"deadlock", "2 (misbehave) in futex", "3 ("});
}

TEST_CASE("the OOM killer ends the largest process and says why") {
  check_ending("--audit --frames 64 --swap 1M", "allocation", 128 + SIGKILL, {"out of memory", "--swap"});
  check_ending("--audit --frames 64 --swap 0", "allocation", 128 + SIGKILL, {"out of memory"});
  check_ending("--audit --frames 64 --swap 1M", "greedy_child", 0, {"killing process 3"});
}

TEST_CASE("endless recursion ends at the stack's limit or memory's") {
  check_ending("--frames 64", "recursion", 128 + SIGSEGV, {"stack has overflowed"});
  check_ending("--frames 64 --swap 16M", "unlimited_recursion", 128 + SIGKILL, {"out of memory"});
}

TEST_CASE("a fork bomb meets the limit on processes") {
  CHECK(check_ending("--audit --frames 64 --max-threads 50", "fork_bomb", 124, {})["processes.forks"] == 49);
  CHECK(check_ending("", "wordy_fork_bomb", 124, {"deadlock"})["processes.forks"] == 4095);
}

TEST_CASE("kernel structures cannot fill the host's memory") {
  check_ending("--frames 64 --swap 1M", "sparse_reads", 124, {"of host memory"});
  if (thorough()) check_ending("--frames 64 --swap 1M", "fragmented_fork_bomb", 124, {"of host memory"});
  CHECK(largest_child_in_megabytes() < 1500);
}

}  // namespace faultline::testing
