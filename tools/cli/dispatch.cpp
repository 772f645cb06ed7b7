#include "tools/cli/dispatch.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <stdexcept>

#include "tools/cli/help.hpp"
#include "tools/cli/options.hpp"
#include "tools/cli/parser.hpp"
#include "tools/support/colour.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline::cli {
namespace {

// Goes down from `root` for as long as the leading words name subcommands, and removes those words.
NamedCommand descend(const Command& root, std::vector<std::string>& words) {
  NamedCommand found{&root, root.name};
  while (!words.empty()) {
    const auto& choices = found.command->subcommands;
    const auto next =
        std::find_if(choices.begin(), choices.end(), [&](auto& one) { return one.name == words[0]; });
    if (next == choices.end()) break;
    found = {&*next, found.path + ' ' + next->name};
    words.erase(words.begin());
  }
  return found;
}

int execute(const NamedCommand& named, const std::vector<std::string>& words, bool wants_help) {
  const Command& command = *named.command;
  if (!command.run && !words.empty() && !words[0].starts_with('-'))
    throw std::invalid_argument(unknown_name("command", words[0], subcommand_names(command)));
  if (wants_help && !command.main_options.empty() && !words.empty() && !words[0].starts_with('-')) {
    fmt::print("{}", topic_text(named, words[0], Colour(STDOUT_FILENO)).substr(1));
    return 0;
  }
  if (wants_help || parse(named, words) == Request::Help) {
    fmt::print("{}", help_text(named, Colour(STDOUT_FILENO)));
    return 0;
  }
  if (command.run) return command.run();
  fmt::print(stderr, "{}", help_text(named, Colour(STDERR_FILENO)));
  return command.error_status;
}

// Output that never arrived is a failure, however well the command went.
void finish_output() {
  if (std::fflush(stdout) != 0)
    throw std::runtime_error(fmt::format("cannot write the output: {}", std::strerror(errno)));
  if (std::ferror(stdout) != 0) throw std::runtime_error("cannot write the output");
}

// A message is one line, unless it carries another program's, such as a compiler's.
void print_error(std::string_view message) {
  std::string text = Colour(STDERR_FILENO).red("faultline:") + ' ';
  for (const std::string& line : split(trim(message), '\n')) text += escape_terminal(line) + '\n';
  std::fflush(stdout);
  std::fputs(text.c_str(), stderr);
}

}  // namespace

int dispatch(const Command& root, std::vector<std::string> words) {
  const bool wants_version = !words.empty() && words[0] == "--version";
  const bool wants_help = !words.empty() && words[0] == "help";
  if (wants_help) words.erase(words.begin());
  const NamedCommand named = descend(root, words);
  try {
    if (wants_version) fmt::print("{} {}\n", root.name, FAULTLINE_VERSION);
    const int status = wants_version ? 0 : execute(named, words, wants_help);
    finish_output();
    return status;
  } catch (const std::bad_alloc&) {
    print_error("the host is out of memory");
  } catch (const std::exception& error) {
    print_error(error.what());
  }
  return named.command->error_status;
}

}  // namespace faultline::cli
