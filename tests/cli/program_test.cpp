#include "tests/support/testing.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/options.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {

TEST_CASE("--version prints the name and a version") {
  const RunResult result = run_faultline({"--version"});
  CHECK(result.status == 0);
  CHECK(result.out.starts_with("faultline 0."));
}

TEST_CASE("every command has help, and every one that runs has an example") {
  const Command root = cli::program();
  for (const cli::NamedCommand& named : cli::all_commands(root)) {
    CAPTURE(named.path);
    const RunResult result = shell(named.path + " --help");
    CHECK(result.status == 0);
    CHECK(contains(result.out, "Usage: " + named.path));
    if (named.command->run) CHECK(contains(result.out, "Examples:"));
  }
}

TEST_CASE("the help of run fits on a screen, names every option, and has the rest by topic") {
  const std::string help = run_faultline({"run", "--help"}).out;
  const std::string all = run_faultline({"help", "run", "all"}).out;
  CHECK(split(help, '\n').size() < 60);
  const Command root = cli::program();
  const Command& run = root.subcommands.at(0);
  for (const Option& option : run.options) {
    CHECK_MESSAGE(contains(help, split(option.names, ',').back()), option.names);
    CHECK_MESSAGE(contains(all, cli::option_label(option)), option.names);
  }
  for (const std::string& name : run.main_options)
    CHECK_MESSAGE(help.find("\n  " + name + ' ') < help.find("More options"), name);
  const std::string costs = run_faultline({"help", "run", "costs"}).out;
  CHECK(contains(costs, "--fault-cost TIME"));
  CHECK_FALSE(contains(costs, "--frames"));
  CHECK(contains(run_faultline({"help", "run", "cots"}).err, "did you mean 'costs'?"));
}

TEST_CASE("an option that takes a name has names to offer, and takes each") {
  const Command root = cli::program();
  for (const cli::NamedCommand& named : cli::all_commands(root)) {
    for (const Option& option : named.command->options) {
      CAPTURE(named.path);
      CAPTURE(option.names);
      // These two name what only the rest of the command line can tell.
      const bool open_ended = option.names == "--case" || option.names == "--against";
      if (option.value == "NAME" || option.value.starts_with("NAME|"))
        CHECK(cli::value_words(option).empty() == open_ended);
      if (option.names == "--columns" || option.names == "--preset")
        continue;  // Their values depend on others.
      for (const std::string& word : cli::value_words(option)) CHECK_NOTHROW(option.take(word));
    }
  }
}

TEST_CASE("a mistyped command gets one line, with the likely name") {
  for (const Command& command : cli::program().subcommands) {
    const RunResult result = run_faultline({command.name + 'x'});
    CHECK(result.status == 2);
    CHECK(result.err ==
          "faultline: unknown command '" + command.name + "x'; did you mean '" + command.name + "'?\n");
  }
}

TEST_CASE("help is coloured on a terminal, unless NO_COLOR is set") {
  if (!host_program("script")) return;
  const Arguments on_terminal{"script", "-qc", escape_shell(faultline_path()) + " --help", "/dev/null"};
  CHECK(contains(run(on_terminal, {.env = {"TERM=xterm", "NO_COLOR"}}).out, "\x1b[1mUsage:"));
  CHECK(contains(run(on_terminal, {.env = {"TERM=xterm", "NO_COLOR=1"}}).out, "\nUsage:"));
  CHECK(contains(run_faultline({"--help"}, {.env = {"TERM=xterm", "NO_COLOR"}}).out, "\nUsage:"));
}

TEST_CASE("output that cannot be written is an error") {
  const RunResult result = shell("faultline --help > /dev/full");
  CHECK(result.status == 2);
  CHECK(result.err == "faultline: cannot write the output: No space left on device\n");
}

}  // namespace faultline::testing
