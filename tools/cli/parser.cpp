// The only file that sees CLI11. It reads the named options. Positional arguments are dealt out here, because
// CLI11 splits one such as "[a,b]", and a guest's command line must arrive as it was typed.
#include "tools/cli/parser.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <stdexcept>

#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline::cli {
namespace {

using Words = std::vector<std::string>;

[[noreturn]] void usage_error(const NamedCommand& named, const std::string& message) {
  throw std::invalid_argument(
      message.ends_with('?') ? message : fmt::format("{}; see '{} --help'", message, named.path));
}

// CLI11 takes the word after "--name=" for the value, as when a script's variable is empty. A NUL, which no
// real word can hold, stands in for the empty value meanwhile.
Words with_empty_values_marked(Words words) {
  for (std::string& word : words)
    if (word.starts_with("--") && word.ends_with('=')) word += '\0';
  return words;
}

Words unmarked(Words words) {
  for (std::string& word : words) std::erase(word, '\0');
  return words;
}

void declare_options(CLI::App& app, const Command& command) {
  app.allow_extras()->prefix_command(command.options_come_first);
  for (const Option& option : command.options) {
    if (is_positional(option)) continue;
    CLI::Option* declared = option.value.empty() ? app.add_flag(option.names) : app.add_option(option.names);
    declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

// The positional arguments among the words that CLI11 left over. Any other is an unknown option.
Words positional_words(const NamedCommand& named, const Words& left_over) {
  Words found;
  bool options_ended = false;
  for (const std::string& word : left_over) {
    if (options_ended || word == "-" || !word.starts_with('-')) {
      found.push_back(word);
      options_ended |= named.command->options_come_first;
    } else if (word == "--") {
      options_ended = true;
    } else {
      const std::string name = word.substr(0, word.find('='));
      usage_error(named,
                  "unknown option " + in_quotes(name) + did_you_mean(name, all_spellings(*named.command)));
    }
  }
  return found;
}

// Removes the words that a positional argument takes from the front of `waiting`.
Words deal(const Option& option, Words& waiting) {
  const auto end = option.repeats || waiting.empty() ? waiting.end() : waiting.begin() + 1;
  Words dealt(waiting.begin(), end);
  waiting.erase(waiting.begin(), end);
  return dealt;
}

Words named_values(const NamedCommand& named, const CLI::App& app, const Option& option) {
  const std::string name = spellings(option).back();
  Words values = unmarked(app.get_option(name)->results());
  for (std::string& value : values) {
    if (!option.value.empty()) break;
    if (value != "true") usage_error(named, name + " takes no value");
    value.clear();
  }
  if (!option.repeats && !values.empty()) return {values.back()};
  return values;
}

void deliver(const NamedCommand& named, const Option& option, const Words& values) {
  if (option.required && values.empty()) usage_error(named, option_label(option) + " is missing");
  try {
    for (const std::string& value : values) option.take(value);
  } catch (const std::invalid_argument& refusal) {
    if (is_positional(option)) throw;
    throw std::invalid_argument(fmt::format("{}: {}", spellings(option).back(), refusal.what()));
  }
}

}  // namespace

Request parse(const NamedCommand& named, const Words& words) {
  CLI::App app;
  declare_options(app, *named.command);
  try {
    app.parse(with_empty_values_marked({words.rbegin(), words.rend()}));
  } catch (const CLI::CallForHelp&) {
    return Request::Help;
  } catch (const CLI::ArgumentMismatch&) {
    usage_error(named, escape_terminal(words.back()) + " needs a value");
  } catch (const CLI::ParseError& error) {
    usage_error(named, escape_terminal(error.what()));
  }
  Words waiting = positional_words(named, unmarked(app.remaining()));
  for (const Option& option : named.command->options)
    deliver(named, option, is_positional(option) ? deal(option, waiting) : named_values(named, app, option));
  if (!waiting.empty()) usage_error(named, "unexpected argument " + in_quotes(waiting.front()));
  return Request::Run;
}

}  // namespace faultline::cli
