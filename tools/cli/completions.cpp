#include "tools/cli/completions.hpp"

#include <fmt/core.h>

#include "tools/cli/options.hpp"
#include "tools/support/text.hpp"

namespace faultline::cli {
namespace {

// {0} is the program, {1} a pattern for its commands, {2} the cases for values and {3} those for other words.
constexpr std::string_view kBashScript = R"sh(_{0}() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} path={0} words='' files='' i
  for ((i = 1; i < COMP_CWORD; i++)); do
    case "$path ${{COMP_WORDS[i]}}" in
      {1}) path+=" ${{COMP_WORDS[i]}}" ;;
      *' --')
        if ((i + 1 == COMP_CWORD)) && [[ $word != */* ]]; then mapfile -t COMPREPLY < <(compgen -c -- "$word"); fi
        return
        ;;
    esac
  done
  case "$path ${{COMP_WORDS[COMP_CWORD - 1]}}" in
{2}    *)
      case "$path $word" in
{3}        *) files=yes ;;
      esac
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  [[ $files ]] || compopt +o default 2>/dev/null
  return 0
}}
complete -o default -F _{0} {0}
)sh";

constexpr std::string_view kFishPrelude =
    R"sh(# Whether the command line so far is within the given command, and before any "--".
function __{0}_in
    set -l words (commandline -opc)
    set words[1] {0}
    not contains -- -- $words; and string match -q -- "$argv *" "$words "
end
function __{0}_at
    __{0}_in $argv; and test (count (commandline -opc)) -eq (count $argv)
end
complete -c {0} -l help -d 'Show help'
complete -c {0} -n 'test (commandline -opc)[-1] = --' -a '(__fish_complete_command)'
)sh";

// {0} is the function, {1} the subcommands with their summaries.
constexpr std::string_view kZshChooser = R"sh({0}() {{
  local -a subcommands=({1})
  if ((CURRENT == 2)); then
    _describe command subcommands
  elif (($+functions[{0}_$words[2]])); then
    shift words
    ((CURRENT--))
    {0}_$words[1]
  fi
}}
)sh";

std::string bash_value_cases(const NamedCommand& named) {
  std::string cases;
  for (const Option& option : named.command->options) {
    if (option.value.empty()) continue;
    for (const std::string& spelling : spellings(option))
      cases +=
          fmt::format("    '{} {}') words={}{} ;;\n", named.path, spelling,
                      escape_shell(join(value_words(option), " ")), takes_path(option) ? " files=yes" : "");
  }
  return cases;
}

std::string bash_word_cases(const NamedCommand& named) {
  const Command& command = *named.command;
  std::string cases =
      fmt::format("        '{} -'*) words='{}' ;;\n", named.path, join(all_spellings(command), " "));
  if (command.subcommands.empty()) return cases;
  return cases + fmt::format("        \"{} $word\") words='{}' ;;\n", named.path,
                             join(subcommand_names(command), " "));
}

std::string fish_string(std::string_view text) {
  return '\'' + replace_each(replace_each(text, '\\', "\\\\"), '\'', "\\'") + '\'';
}

std::string fish_option(const Option& option) {
  std::string text;
  for (const std::string& spelling : spellings(option))
    text += spelling.starts_with("--") ? " -l " + spelling.substr(2) : " -s " + spelling.substr(1);
  if (!option.value.empty())
    text += (takes_path(option) ? " -r -a " : " -x -a ") + fish_string(join(value_words(option), " "));
  return text + " -d " + fish_string(option.help);
}

// What _arguments should know of one spelling of an option.
std::string zsh_option(const Option& option, const std::string& spelling) {
  const std::string help = replace_each(replace_each(option.help, '\\', "\\\\"), ']', "\\]");
  std::string head = (option.repeats ? "*" : "") + spelling + '[' + help + ']';
  if (option.value.empty()) return head;
  std::string action = "compadd -- " + join(value_words(option), " ");
  if (takes_path(option)) action += " || _files";
  return fmt::format("{}:{}:{{{}}}", head, replace_each(option.value, ':', "\\:"), action);
}

std::string zsh_function(const NamedCommand& named) {
  const Command& command = *named.command;
  const std::string name = '_' + replace_each(named.path, ' ', "_");
  std::vector<std::string> words;
  words.reserve(command.subcommands.size());
  for (const Command& subcommand : command.subcommands)
    words.push_back(escape_shell(subcommand.name + ':' + subcommand.summary));
  if (!words.empty()) return fmt::format(kZshChooser, name, join(words, " "));
  for (const Option& option : command.options)
    for (const std::string& spelling : spellings(option))
      words.push_back(escape_shell(zsh_option(option, spelling)));
  words.emplace_back("'--help[Show help]'");
  words.emplace_back(command.options_come_first ? "'(-)1:program:_command_names -e' '*:argument:_files'"
                                                : "'*:file:_files'");
  return fmt::format("{}() {{\n  _arguments -S \\\n    {}\n}}\n", name, join(words, " \\\n    "));
}

}  // namespace

std::string bash_completions(const Command& root) {
  std::vector<std::string> paths;
  std::string value_cases, word_cases;
  for (const NamedCommand& named : all_commands(root)) {
    paths.push_back(escape_shell(named.path));
    value_cases += bash_value_cases(named);
    word_cases += bash_word_cases(named);
  }
  return fmt::format(kBashScript, root.name, join(paths, " | "), value_cases, word_cases);
}

std::string fish_completions(const Command& root) {
  std::string script = fmt::format(kFishPrelude, root.name);
  for (const auto& [command, path] : all_commands(root)) {
    for (const Command& subcommand : command->subcommands)
      script += fmt::format("complete -c {0} -n '__{0}_at {1}' -f -a {2} -d {3}\n", root.name, path,
                            subcommand.name, fish_string(subcommand.summary));
    for (const Option& option : command->options)
      if (!is_positional(option))
        script += fmt::format("complete -c {0} -n '__{0}_in {1}'{2}\n", root.name, path, fish_option(option));
  }
  return script;
}

std::string zsh_completions(const Command& root) {
  // The file is the body of the function _faultline, which defines itself anew and then runs.
  std::string script = fmt::format("#compdef {}\n", root.name);
  for (const NamedCommand& named : all_commands(root)) script += zsh_function(named);
  return script + fmt::format("_{} \"$@\"\n", root.name);
}

}  // namespace faultline::cli
