#include "tools/cli/parser.hpp"

#include <random>

#include "tests/cli/sample.hpp"
#include "tests/support/testing.hpp"
#include "tools/cli/dispatch.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// What the options of the sample's command took, or else the error.
std::string parsed(const std::string& path, const Arguments& words) {
  Taken taken;
  const Command root = sample_program(taken);
  try {
    for (const cli::NamedCommand& named : cli::all_commands(root))
      if (named.path == "faultline " + path && cli::parse(named, words) == cli::Request::Help) return "help";
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return join(taken, " ");
}

}  // namespace

TEST_CASE("a guest's command line arrives as typed, with or without --") {
  CHECK(parsed("run", {"--frames", "64", "--", "gzip", "-c"}) == "frames=64 program=gzip arg=-c");
  CHECK(parsed("run", {"ls", "-q", "--help", "--frames=1"}) == "program=ls arg=-q arg=--help arg=--frames=1");
  CHECK(parsed("run", {"--", "-odd", "--", "[a,b]", "", "++", "%%"}) ==
        "program=-odd arg=-- arg=[a,b] arg= arg=++ arg=%%");
  CHECK(parsed("run", {"ls", "--color="}) == "program=ls arg=--color=");
  CHECK(parsed("run", {"-q", "rm", "--", "-f"}) == "quiet= program=rm arg=-- arg=-f");
}

TEST_CASE("options are taken in the order of their declaration, and the last value counts") {
  CHECK(parsed("run", {"-q", "--frames=1", "--quiet", "--frames", "2", "x"}) == "frames=2 quiet= program=x");
  CHECK(parsed("run", {"--env", "[a,b]", "--env=c=d", "--env", "", "x"}) ==
        "env=[a,b] env=c=d env= program=x");
}

TEST_CASE("options may follow the arguments of a command that runs no guest") {
  CHECK(parsed("lab grade", {"here", "-o", "-"}) == "output=- dir=here");
  CHECK(parsed("lab grade", {"-ox", "-"}) == "output=x dir=-");
  CHECK(parsed("lab grade", {"--", "-o"}) == "dir=-o");
  CHECK(parsed("lab grade", {"here", "-h"}) == "help");
}

TEST_CASE("a usage error names its cause") {
  CHECK(parsed("run", {"--frams=3", "x"}) == "unknown option '--frams'; did you mean '--frames'?");
  CHECK(parsed("run", {"--zebra", "3", "x"}) == "unknown option '--zebra'; see 'faultline run --help'");
  CHECK(parsed("run", {"-frames", "3", "x"}) == "unknown option '-frames'; did you mean '--frames'?");
  CHECK(parsed("run", {"--frames", "-3", "x"}) == "--frames: '-3' is not a whole number, zero or above");
  CHECK(parsed("run", {"--frames=", "x"}) == "--frames: '' is not a whole number, zero or above");
  CHECK(parsed("run", {"--frames"}) == "--frames needs a value; see 'faultline run --help'");
  CHECK(parsed("run", {"--quiet=no", "x"}) == "--quiet takes no value; see 'faultline run --help'");
  CHECK(parsed("run", {"-q", "--"}) == "PROGRAM is missing; see 'faultline run --help'");
  CHECK(parsed("lab grade", {"a", "b\x1b"}) ==
        "unexpected argument 'b\\x1b'; see 'faultline lab grade --help'");
}

TEST_CASE("any words give values or a usage error of one line") {
  const Arguments pieces{"--", "-",  "--frames", "-q",    "=",  "1", "[",  "]",
                         ",",  "\n", "x",        "--env", "-o", "",  "++", " "};
  std::mt19937 chance(1);
  for (int attempt = 0; attempt < 1000; ++attempt) {
    Arguments words(chance() % 5);
    for (std::string& word : words)
      for (auto count = chance() % 3 + 1; count > 0; --count) word += pieces[chance() % pieces.size()];
    const std::string outcome = parsed(attempt % 2 == 0 ? "run" : "lab grade", words);
    if (contains(outcome, "; ")) CHECK(!contains(outcome, "\n"));
  }
}

TEST_CASE("the status is the command's own, or its error status") {
  Taken taken;
  const Command root = sample_program(taken);
  CHECK(cli::dispatch(root, {"run", "x"}) == 7);
  CHECK(cli::dispatch(root, {"run", "--frames", "many", "x"}) == 125);
  CHECK(cli::dispatch(root, {"lab", "grade"}) == 2);
  CHECK(cli::dispatch(root, {"lab"}) == 2);
  CHECK(cli::dispatch(root, {"help", "lab", "grade"}) == 0);
}

}  // namespace faultline::testing
