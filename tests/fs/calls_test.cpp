// System calls on files, held against the host's Linux.
#include "tests/fs/guest.hpp"
#include "tests/support/fuzz.hpp"

namespace faultline::testing {
namespace {

void check_calls_as_on_linux(const std::string& guest, const std::string& argument = "") {
  Arguments command{fs_guest(guest)};
  if (!argument.empty()) command.push_back(argument);
  const RunResult native = run(command, {.cwd = TempFolder().path()});
  if (native.status == kSkippedStatus) return skip("the host lacks what this compares");
  REQUIRE(native.status == 0);
  for (const Arguments& flags : {Arguments{}, Arguments{"--frames", "40", "--audit"}}) {
    const RunResult emulated = emulate(flags, command, {.cwd = TempFolder().path()});
    INFO(emulated.err);
    CHECK(emulated.status == 0);
    check_same_lines(emulated.out, native.out);
  }
}

TEST_CASE("regular files and descriptors behave as on Linux") { check_calls_as_on_linux("files"); }
TEST_CASE("random calls on paths behave as on Linux") { check_calls_as_on_linux("paths"); }
TEST_CASE("pipes and polling behave as on Linux") { check_calls_as_on_linux("pipes"); }
TEST_CASE("epoll and event files behave as on Linux") { check_calls_as_on_linux("events"); }
TEST_CASE("local sockets behave as on Linux") { check_calls_as_on_linux("sockets"); }
TEST_CASE("TCP and UDP over IPv4 behave as on Linux") { check_calls_as_on_linux("loopback"); }
TEST_CASE("TCP and UDP over IPv6 behave as on Linux") { check_calls_as_on_linux("loopback", "6"); }
TEST_CASE("pseudo-terminals behave as on Linux") { check_calls_as_on_linux("terminals"); }
TEST_CASE("inotify and getdents behave as on Linux") { check_calls_as_on_linux("watches"); }
TEST_CASE("locks behave as on Linux") { check_calls_as_on_linux("locks"); }
TEST_CASE("changes move the times that they do on Linux") { check_calls_as_on_linux("stamps"); }

TEST_CASE("random calls on sockets behave as on Linux") {
  for (const u64 seed : fuzz_seeds(3)) {
    CAPTURE(seed);
    const Arguments command{fs_guest("conversations"), std::to_string(seed), "100"};
    const RunResult emulated = emulate({"--frames", "64"}, command, {.cwd = TempFolder().path()});
    REQUIRE_MESSAGE(emulated.status == 0, emulated.err);
    // A busy Linux may deliver a moment after the call that sent.
    RunResult native;
    for (int tries = 0; tries < 5 && native.out != emulated.out; ++tries)
      native = run(command, {.cwd = TempFolder().path()});
    if (native.status == kSkippedStatus) return skip("the host has no loopback");
    check_same_lines(emulated.out, native.out);
    CHECK(contains(emulated.out, "accept = 0"));
    CHECK(contains(emulated.out, "vwxyz\n"));
  }
}

TEST_CASE("no arguments to a file system call upset the emulator") {
  for (const u64 seed : fuzz_seeds()) {
    CAPTURE(seed);
    const TempFolder root;
    root.write("this-is-a-scratch-root", "");
    REQUIRE(run({"cp", fs_guest("nonsense"), root / "nonsense"}).status == 0);
    const RunResult result = emulate({"--root", ".", "--audit", "--frames", "64"},
                                     {"/nonsense", std::to_string(seed), "100000"}, {.cwd = root.path()});
    REQUIRE_MESSAGE(result.status == 0, result.err);
    CHECK(std::stoi(result.out) > 1000);
  }
}

}  // namespace
}  // namespace faultline::testing
