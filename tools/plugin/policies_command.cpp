// faultline policies
#include <fmt/format.h>
#include <unistd.h>

#include "tools/plugin/plugin.hpp"
#include "tools/support/colour.hpp"
#include "tools/support/text.hpp"

namespace faultline {
namespace {

std::string describe_needs(Needs needs, bool uses_ticks) {
  const char* told = needs == Needs::Bits             ? "at most the reference and dirty bits"
                     : needs == Needs::EveryReference ? "every reference"
                                                      : "the future";
  return fmt::format("Needs {}{}", told, uses_ticks ? ", and ticks" : "");
}

void print_detail(std::string_view text) { fmt::print("{:17}{}\n", "", text); }

void print_policy(const PolicyInfo& info, const Colour& colour) {
  fmt::print("{}{}\n", colour.bold(fmt::format("{:17}", info.name)), info.summary);
  if (!info.aliases.empty()) print_detail(fmt::format("Also called {}", fmt::join(info.aliases, ", ")));
  if (info.needs != Needs::Bits || info.uses_ticks) print_detail(describe_needs(info.needs, info.uses_ticks));
  if (!info.tie_rule().empty()) print_detail(fmt::format("In a tie, evicts {}", info.tie_rule()));
  for (const PolicyParameter& parameter : info.parameters) {
    const bool bounded = !parameter.words.empty() || parameter.most != PolicyParameter().most;
    print_detail(fmt::format(
        "{} {}{}",
        colour.cyan(fmt::format(
            "{:14}", fmt::format(":{}={}", parameter.name, parameter.show(parameter.default_value)))),
        parameter.help, bounded ? " (" + parameter.show_range() + ")" : ""));
  }
}

void print_one(const std::string& name, std::span<const PolicyInfo> variable_size, const Colour& colour) {
  const std::string bare = name.substr(0, name.find(':'));
  if (const PolicyInfo* info = find_policy(bare, variable_size)) return print_policy(*info, colour);
  const PolicyChoice choice = resolve_policy(name, variable_size);
  if (const PolicyInfo* info = find_policy(bare)) return print_policy(*info, colour);
  fmt::print("{}  A plug-in. {}\n", colour.bold(escape_terminal(name)),
             describe_needs(choice.needs, choice.uses_ticks));
}

int list_policies(const std::vector<std::string>& names, std::span<const PolicyInfo> variable_size) {
  const Colour colour(STDOUT_FILENO);
  for (const std::string& name : names) print_one(name, variable_size, colour);
  if (!names.empty()) return 0;
  for (const PolicyInfo& info : all_policies()) print_policy(info, colour);
  fmt::print("\nIn replay only, these choose their own number of frames:\n");
  for (const PolicyInfo& info : variable_size) print_policy(info, colour);
  fmt::print(
      "\nParameters are shown with their defaults, and follow the name: --policy aging:width=4:tick=2\n"
      "A policy of your own is a file: --policy mine.c or --policy mine.py\n");
  return 0;
}

}  // namespace

Command policies_command(std::span<const PolicyInfo> variable_size) {
  const auto names = std::make_shared<std::vector<std::string>>();
  return {.name = "policies",
          .summary = "List the replacement policies, with their parameters and tie rules",
          .examples = {"faultline policies", "faultline policies aging", "faultline policies ./mine.c"},
          .options = {{.names = "POLICY",
                       .help = "Show only this one; a plug-in is compiled and checked",
                       .take = [names](const std::string& name) { names->push_back(name); },
                       .repeats = true,
                       .completions = [variable_size] { return policy_names_with(variable_size); }}},
          .run = [names, variable_size] { return list_policies(*names, variable_size); }};
}

}  // namespace faultline
