// Reading the values of `run`'s options. Each throws std::invalid_argument for one that will not do.
#pragma once

#include <fmt/core.h>

#include <stdexcept>

#include "emulator/types.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {

inline u32 count_between(const std::string& text, u64 least, u64 most) {
  return static_cast<u32>(parse_count(text, least, most));
}

inline constexpr Nanoseconds kHour = 3600 * kSecond;

// A bare number counts `bare_unit`s.
inline Nanoseconds duration_between(const std::string& text, Nanoseconds bare_unit, Nanoseconds least,
                                    Nanoseconds most) {
  const Nanoseconds time = parse_duration(text, bare_unit);
  if (time < least || time > most) {
    throw std::invalid_argument(fmt::format("{} is not between {} and {}", in_quotes(text),
                                            format_duration(static_cast<double>(least)),
                                            format_duration(static_cast<double>(most))));
  }
  return time;
}

inline Nanoseconds parse_cost(const std::string& text) { return duration_between(text, 1, 0, kSecond); }

template <class Value>
Value one_of(std::string_view kind, const std::string& text,
             std::initializer_list<std::pair<std::string, Value>> choices) {
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    if (name == lower_case(text)) return value;
    names.push_back(name);
  }
  throw std::invalid_argument(unknown_name(kind, text, names));
}

inline void require_setting(bool holds, const std::string& otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

}  // namespace faultline
