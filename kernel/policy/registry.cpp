#include "kernel/policy/registry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <stdexcept>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/tie.hpp"

namespace faultline {
namespace {

// Names match whatever their case and punctuation: S3-FIFO is s3fifo.
std::string fold_name(std::string_view name) {
  std::string folded;
  for (const unsigned char c : name) {
    if (c != '-' && c != '_' && c != ' ') folded += static_cast<char>(std::tolower(c));
  }
  return folded;
}

// Removes and gives what comes before the first `separator`.
std::string_view cut_at(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), head.size() + 1));
  return head;
}

template <class Items>
std::string names_of(const Items& items) {
  std::string names;
  for (const auto& item : items) names.append(names.empty() ? "" : ", ").append(item.name);
  return names;
}

const PolicyParameter* find_parameter(std::span<const PolicyParameter> parameters, std::string_view name) {
  for (const PolicyParameter& parameter : parameters) {
    if (fold_name(parameter.name) == fold_name(name)) return &parameter;
  }
  return nullptr;
}

std::optional<u64> parse_value(const PolicyParameter& parameter, std::string_view text) {
  if (!parameter.words.empty()) {
    const auto word = std::find(parameter.words.begin(), parameter.words.end(), fold_name(text));
    if (word == parameter.words.end()) return std::nullopt;
    return word - parameter.words.begin();
  }
  u64 value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  if (value < parameter.least || value > parameter.most) return std::nullopt;
  return value;
}

// Reads "key=value" into `settings`, and gives it back in its usual spelling.
std::string read_setting(const PolicyInfo& info, std::string_view text, PolicySettings& settings) {
  const std::string_view key = cut_at(text, '=');
  const PolicyParameter* parameter = find_parameter(info.parameters, key);
  if (parameter == nullptr) {
    throw std::invalid_argument(fmt::format("policy {} has no parameter {:?}; it has {}", info.name, key,
                                            info.parameters.empty() ? "none" : names_of(info.parameters)));
  }
  if (settings.given(parameter->name)) {
    throw std::invalid_argument(fmt::format("policy {}: {} is given twice", info.name, parameter->name));
  }
  const std::optional<u64> value = parse_value(*parameter, text);
  if (!value) {
    throw std::invalid_argument(fmt::format("policy {}: {} must be {}, not {:?}", info.name, parameter->name,
                                            parameter->show_range(), text));
  }
  settings.set(parameter->name, *value);
  return fmt::format("{}={}", parameter->name, parameter->show(*value));
}

}  // namespace

std::string PolicyParameter::show(u64 value) const {
  return words.empty() ? std::to_string(value) : std::string(words[value]);
}

std::string PolicyParameter::show_range() const {
  return words.empty() ? fmt::format("{} to {}", least, most) : fmt::format("{}", fmt::join(words, "|"));
}

u64 PolicySettings::operator[](std::string_view name) const {
  for (const auto& [key, value] : given_) {
    if (key == name) return value;
  }
  for (const PolicyParameter& parameter : parameters_) {
    if (parameter.name == name) return parameter.default_value;
  }
  throw std::logic_error(fmt::format("a policy reads the undeclared parameter {}", name));
}

bool PolicySettings::given(std::string_view name) const {
  return std::any_of(given_.begin(), given_.end(), [&](const auto& entry) { return entry.first == name; });
}

std::string_view PolicyInfo::tie_rule() const {
  const PolicyParameter* tie = find_parameter(parameters, "tie");
  return tie == nullptr ? "" : describe(static_cast<policy::Tie>(tie->default_value));
}

std::span<const PolicyInfo> all_policies() {
  using namespace policy;
  // clang-format off
  static const std::vector<PolicyInfo> policies = {
      fifo(), lifo(), policy::random(), opt(), lru(), mru(), lfu(), mfu(), nru(), nfu(), aging(),
      policy::clock(), gclock(), esc(), two_handed_clock(), cleaning_clock(), wsclock(),
      arc(), two_queue(), lirs(), clock_pro(), s3fifo(), sieve(), active_inactive(), mglru()};
  // clang-format on
  return policies;
}

const PolicyInfo* find_policy(std::string_view name, std::span<const PolicyInfo> among) {
  const std::string wanted = fold_name(name);
  const auto matches = [&](std::string_view candidate) { return fold_name(candidate) == wanted; };
  for (const PolicyInfo& info : among) {
    if (matches(info.name) || std::any_of(info.aliases.begin(), info.aliases.end(), matches)) return &info;
  }
  return nullptr;
}

PolicyChoice choose_policy(std::string_view text) {
  const std::string_view name = cut_at(text, ':');
  const PolicyInfo* info = find_policy(name);
  if (info == nullptr) {
    throw std::invalid_argument(
        fmt::format("unknown policy {:?}; the policies are {}", name, names_of(all_policies())));
  }
  PolicyChoice choice{.name = std::string(info->name),
                      .needs = info->needs,
                      .uses_ticks = info->uses_ticks,
                      .uses_seed = info->uses_seed};
  PolicySettings settings(info->parameters);
  while (!text.empty()) choice.name += ":" + read_setting(*info, cut_at(text, ':'), settings);
  if (!info->tie_rule().empty()) choice.tie_rule = describe(static_cast<policy::Tie>(settings["tie"]));
  for (const PolicyParameter& parameter : info->parameters) {
    choice.uses_ticks |= parameter.in_ticks && settings[parameter.name] != 0;
  }
  choice.make = [info, settings](const PolicyContext& context) { return info->make(context, settings); };
  return choice;
}

}  // namespace faultline
