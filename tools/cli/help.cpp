#include "tools/cli/help.hpp"

#include <fmt/core.h>

#include "tools/support/text.hpp"

namespace faultline::cli {
namespace {

constexpr std::size_t kHelpWidth = 100;
constexpr std::size_t kOptionColumn = 28;
constexpr std::size_t kCommandColumn = 14;

// A label, and beside it a description that wraps within its own column.
std::string help_row(const std::string& label, const std::string& description, std::size_t column,
                     const Colour& colour) {
  std::string row = "  " + colour.cyan(label);
  std::size_t used = 2 + label.size();
  bool must_wrap = used + 2 > column;
  for (const std::string& word : split(description, ' ')) {
    if (must_wrap || used + 1 + word.size() > kHelpWidth) {
      row += '\n';
      used = 0;
    }
    const std::size_t gap = used < column ? column - used : 1;
    row += std::string(gap, ' ') + word;
    used += gap + word.size();
    must_wrap = false;
  }
  return row + '\n';
}

}  // namespace

std::string help_text(const NamedCommand& named, const Colour& colour) {
  const Command& command = *named.command;
  const auto heading = [&](const std::string& title) { return '\n' + colour.bold(title + ':') + '\n'; };
  std::string text = fmt::format("{}\n\n{} {}\n", command.summary, colour.bold("Usage:"),
                                 trim(named.path + ' ' + synopsis(command)));
  if (!command.subcommands.empty()) text += heading("Commands");
  for (const Command& subcommand : command.subcommands)
    text += help_row(subcommand.name, subcommand.summary, kCommandColumn, colour);
  for (const OptionGroup& group : option_groups(command)) {
    text += heading(group.title);
    for (const Option* option : group.options)
      text += help_row(option_label(*option), option->help, kOptionColumn, colour);
  }
  if (!command.examples.empty()) text += heading("Examples");
  for (const std::string& example : command.examples) text += "  " + example + '\n';
  return text;
}

}  // namespace faultline::cli
