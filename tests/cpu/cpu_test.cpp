// Instructions and exceptions, with the host's CPU as the judge.
#include <csignal>

#include "tests/support/fuzz.hpp"
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

// Runs the differential test of forms/ on a machine with these flags.
void check_forms(const std::string& choice, const std::string& flags = "") {
  for (const u64 seed : fuzz_seeds()) {
    Arguments command = words("--seed " + std::to_string(seed) + " " + choice + " --");
    command.insert(command.begin(), build_path("tests/cpu/forms"));
    command.push_back(faultline_path());
    for (const std::string& word : words("run --quiet " + flags + " --")) command.push_back(word);
    const RunResult result = run(command);
    CAPTURE(seed);
    REQUIRE_MESSAGE(result.status == 0, result.out, result.err);
    CHECK_FALSE(contains(result.out, "The emulator refuses AVX"));
    if (const auto lacking = result.out.find("Not tried"); lacking != std::string::npos) {
      skip(result.out.substr(lacking, result.out.find('\n', lacking) - lacking));
    }
  }
}

// Runs a guest made of cases natively, with room, in very few frames, and with every access watched.
void check_cases(const std::string& name) {
  const Arguments command{guest("cpu/" + name)};
  const RunResult expected = native(command);
  REQUIRE_MESSAGE(expected.status == 0, expected.out);
  for (const std::string flags : {"", "--frames 12 --tlb 4", "--frames 40 --policy lru"}) {
    CAPTURE(flags);
    check_same(emulated("--audit --timeout 100 " + flags, command), expected);
  }
}

}  // namespace

TEST_CASE("the integer instructions agree with the host's") { check_forms("integer"); }
TEST_CASE("the x87 instructions agree with the host's") { check_forms("x87"); }
TEST_CASE("the MMX and SSE instructions agree with the host's") { check_forms("sse"); }
TEST_CASE("the AVX instructions agree with the host's") { check_forms("avx"); }
TEST_CASE("all other instructions are refused or agree with the host's") { check_forms("refused"); }

TEST_CASE("instructions agree with the host's while their pages are being swapped") {
  // A page that was resident on the host may not be so here, and the error code then rightly says so.
  check_forms("--ignore present --every 19 integer x87 sse avx", "--frames 4 --tlb 2");
}

TEST_CASE("exceptions tell a handler what they do on the host") { check_cases("exceptions"); }
TEST_CASE("code that stores into itself runs as changed") { check_cases("self_modifying"); }
TEST_CASE("arithmetic gives its known answers") { check_cases("answers"); }

TEST_CASE("a refused instruction is named with its extension and its file") {
  const std::vector<Arguments> refusals{{"vpternlogd", "AVX512"}, {"sha1msg1", "SHA"}, {"vprotb", "XOP"}};
  for (const Arguments& refusal : refusals) {
    const RunResult result = run_faultline({"run", "--", guest("cpu/refused"), refusal[0]});
    CAPTURE(result.err);
    CHECK(result.status == 128 + SIGILL);
    const std::size_t name = result.err.find(refusal[0] + " ");
    REQUIRE(name != std::string::npos);
    const std::size_t start = result.err.rfind('\n', name) + 1;
    const std::string line = result.err.substr(start, result.err.find('\n', name) - start);
    CHECK(contains(line, refusal[1]));
    CHECK(contains(line, guest("cpu/refused")));
  }
}

TEST_CASE("Java finds a substring wherever it is") {
  if (!thorough()) return skip("Java takes long, so it waits for FAULTLINE_THOROUGH");
  const auto java = host_program("java");
  if (!java) return;
  const Outcome outcome = emulated("--memory 1G", {*java, source_path("tests/cpu/guests/IndexOf.java")});
  CAPTURE(outcome.err);
  CHECK(outcome.out == "wrong 0\n");
}

}  // namespace faultline::testing
