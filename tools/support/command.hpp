// A command, described as data. The parser, the help, the manual page and the completions all come from it.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace faultline {

struct Option {
  std::string names;  // "--frames", "-o,--output", or "FILE" for a positional argument.
  std::string value;  // What help calls its value, such as "N". A flag has none.
  std::string help;
  // Called once for each value given; for a flag, with "". Throws std::invalid_argument to refuse it.
  std::function<void(const std::string&)> take;
  std::string group = "Options";
  bool repeats = false;
  bool required = false;
  // What a shell offers for the value. One that help calls "on|off" or FILE needs none.
  std::function<std::vector<std::string>()> completions;
};

inline Option offering(decltype(Option::completions) completions, Option option) {
  option.completions = std::move(completions);
  return option;
}

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Option> options;
  // If any are named, help describes only these options, and lists the rest by group.
  std::vector<std::string> main_options;
  std::vector<Command> subcommands;
  // Gives the exit status. An exception's message is printed as one line, and the status is error_status.
  std::function<int()> run;
  int error_status = 2;
  // Everything from the first positional argument on is positional, as a guest's command line must be.
  bool options_come_first = false;

  // Adds options under one heading of the help.
  void add(const std::string& group, const std::vector<Option>& more) {
    for (const Option& option : more) options.emplace_back(option).group = group;
  }
};

}  // namespace faultline
