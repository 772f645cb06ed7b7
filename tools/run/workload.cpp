#include "tools/run/workload.hpp"

#include <fmt/core.h>

#include <charconv>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

constexpr u64 kMostCopies = 1 << 16;

// Splits a command at its spaces. Quotes and backslashes work as in a shell, and nothing is expanded.
std::vector<std::string> split_command(std::string_view line) {
  constexpr std::string_view kOperators = "|&;<>";
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
      in_word = false;
      continue;
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    const char next = i + 1 < line.size() ? line[i + 1] : '\0';
    if (c == '\\' && next != 0 && (quote == 0 || (quote == '"' && (next == '"' || next == '\\')))) {
      words.back() += line[++i];
    } else if (quote == 0 ? c == '"' || c == '\'' : c == quote) {
      quote = quote == 0 ? c : '\0';
    } else if (quote == 0 && kOperators.find(c) != std::string_view::npos) {
      throw std::invalid_argument(fmt::format("'{}' needs a shell: write \"sh -c '...'\"", c));
    } else {
      words.back() += c;
    }
  }
  if (quote != 0) throw std::invalid_argument(in_quotes(line) + " has a quote that is never closed");
  if (words.empty()) throw std::invalid_argument("the command is empty");
  return words;
}

int parse_nice(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  int nice = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), nice);
  if (error != std::errc() || end != text.end() || nice < -20 || nice > 19)
    throw std::invalid_argument(in_quotes(text) + " is not a nice value, from -20 to 19");
  return nice;
}

}  // namespace

std::vector<Option> Workload::options() {
  const std::string group = "Several programs";
  return {
      {"--copies", "N", "Start N copies of PROGRAM at once",
       [this](const std::string& text) { copies_ = parse_count(text, 1, kMostCopies); }, group},
      {.names = "--also",
       .value = "COMMAND",
       .help = "Start this too: a program and its arguments, in one pair of quotes",
       .take = [this](const std::string& text) { others_.push_back(split_command(text)); },
       .group = group,
       .repeats = true},
      {.names = "--nice",
       .value = "LIST",
       .help = "The programs' priorities in order, from -20 (highest) to 19, such as 0,10 (default 0)",
       .take =
           [this](const std::string& list) {
             for (const std::string& item : split(list, ',')) nice_.push_back(parse_nice(trim(item)));
           },
       .group = group,
       .repeats = true},
      {.names = "PROGRAM",
       .value = "PROGRAM",
       .help = "The program, looked up on PATH, and its arguments",
       .take = [this](const std::string& text) { first_.push_back(text); },
       .repeats = true,
       .required = true},
  };
}

std::vector<Program> Workload::programs() const {
  std::vector<std::string> environment;
  for (char** variable = environ; *variable != nullptr; ++variable) environment.emplace_back(*variable);
  std::vector<Program> programs(copies_, {first_, environment});
  for (const std::vector<std::string>& arguments : others_) programs.push_back({arguments, environment});
  if (nice_.size() > programs.size()) {
    throw std::invalid_argument(
        fmt::format("--nice has {} values, more than the {} to be started", nice_.size(), programs.size()));
  }
  for (std::size_t i = 0; i < nice_.size(); ++i) programs[i].nice = nice_[i];
  return programs;
}

}  // namespace faultline
