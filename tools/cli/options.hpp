// Questions about a command's data that the parser, the help, the manual and the completions all ask.
#pragma once

#include <string>
#include <vector>

#include "tools/support/command.hpp"

namespace faultline::cli {

struct NamedCommand {
  const Command* command;
  std::string path;  // "faultline lab new"
};

// `root` and all below it, each before its own subcommands.
std::vector<NamedCommand> all_commands(const Command& root);

std::vector<std::string> subcommand_names(const Command& command);

inline bool is_positional(const Option& option) { return !option.names.starts_with('-'); }

// {"-o", "--output"}, or nothing for a positional argument.
std::vector<std::string> spellings(const Option& option);
std::vector<std::string> all_spellings(const Command& command);

// "-o, --output FILE"
std::string option_label(const Option& option);

// "[OPTIONS] [--] PROGRAM [ARGS...]"
std::string synopsis(const Command& command);

// What a shell should offer as an option's value.
std::vector<std::string> value_words(const Option& option);
bool takes_path(const Option& option);

struct OptionGroup {
  std::string title;
  std::vector<const Option*> options;
};

// The positional arguments, then each group in the order of its first option.
std::vector<OptionGroup> option_groups(const Command& command);

}  // namespace faultline::cli
