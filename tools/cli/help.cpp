#include "tools/cli/help.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/support/suggest.hpp"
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

std::string help_heading(const std::string& title, const Colour& colour) {
  return '\n' + colour.bold(title + ':') + '\n';
}

std::string group_text(const OptionGroup& group, const Colour& colour) {
  std::string text = help_heading(group.title, colour);
  for (const Option* option : group.options)
    text += help_row(option_label(*option), option->help, kOptionColumn, colour);
  return text;
}

// A group's title as one word: "Frame allocation" is frame-allocation.
std::string topic_of(const OptionGroup& group) {
  std::string title = lower_case(group.title.substr(0, group.title.find(',')));
  if (const std::size_t at = title.find("'s"); at != std::string::npos) title.erase(at, 2);
  return replace_each(title, ' ', "-");
}

// The arguments and the main options in full, and then each topic with the names of its other options.
std::string main_options_text(const NamedCommand& named, const Colour& colour) {
  const Command& command = *named.command;
  OptionGroup main{"Main options"};
  for (const std::string& name : command.main_options) {
    for (const Option& option : command.options) {
      if (std::ranges::count(spellings(option), name) > 0) main.options.push_back(&option);
    }
  }
  std::string arguments;
  std::string topics;
  for (const OptionGroup& group : option_groups(command)) {
    std::vector<std::string> names;
    for (const Option* option : group.options) {
      if (!is_positional(*option) && std::ranges::count(main.options, option) == 0)
        names.push_back(spellings(*option).back());
    }
    if (is_positional(*group.options[0])) arguments = group_text(group, colour);
    if (!names.empty()) topics += help_row(topic_of(group), join(names, " "), kOptionColumn, colour);
  }
  const std::size_t space = named.path.find(' ');
  const std::string help = named.path.substr(0, space) + " help" + named.path.substr(space);
  return arguments + group_text(main, colour) +
         help_heading(fmt::format("More options, described by `{0} TOPIC` or `{0} all`", help), colour) +
         topics;
}

}  // namespace

std::string help_text(const NamedCommand& named, const Colour& colour) {
  const Command& command = *named.command;
  std::string text = fmt::format("{}\n\n{} {}\n", command.summary, colour.bold("Usage:"),
                                 trim(named.path + ' ' + synopsis(command)));
  if (!command.subcommands.empty()) text += help_heading("Commands", colour);
  for (const Command& subcommand : command.subcommands)
    text += help_row(subcommand.name, subcommand.summary, kCommandColumn, colour);
  text += command.main_options.empty() ? topic_text(named, "all", colour) : main_options_text(named, colour);
  if (!command.examples.empty()) text += help_heading("Examples", colour);
  for (const std::string& example : command.examples) text += "  " + example + '\n';
  return text;
}

std::string topic_text(const NamedCommand& named, const std::string& topic, const Colour& colour) {
  std::string text;
  std::vector<std::string> topics = {"all"};
  for (const OptionGroup& group : option_groups(*named.command)) {
    topics.push_back(topic_of(group));
    if (topic == "all" || lower_case(topic) == topics.back()) text += group_text(group, colour);
  }
  if (text.empty() && topic != "all") throw std::invalid_argument(unknown_name("topic", topic, topics));
  return text;
}

}  // namespace faultline::cli
