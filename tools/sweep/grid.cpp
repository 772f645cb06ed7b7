#include "tools/sweep/grid.hpp"

#include <algorithm>
#include <cctype>
#include <set>
#include <stdexcept>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::sweep {
namespace {

constexpr std::size_t kMostPoints = 100'000;

std::optional<std::uint64_t> whole_number(const std::string& text, Unit unit) {
  try {
    return unit == Unit::Bytes  ? parse_size(text)
           : unit == Unit::Time ? parse_duration(text)
                                : parse_count(text);
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

// The values of FIRST-LAST[:STEP], or nothing for an item that is no range.
std::optional<Words> expand_range(const std::string& item, Unit unit) {
  const Words parts = split(item, ':');
  const Words ends = split(parts[0], '-');
  if (parts.size() > 2 || ends.size() != 2) return std::nullopt;
  const auto first = whole_number(ends[0], unit);
  const auto last = whole_number(ends[1], unit);
  if (!first || !last) return std::nullopt;

  const auto require = [&](bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument("the range " + in_quotes(item) + otherwise);
  };
  require(*first <= *last, " runs backwards");
  require(parts.size() == 2 || unit == Unit::Count, " needs a step, such as :x2");
  require(unit != Unit::Time || std::isalpha(static_cast<unsigned char>(ends[0].back())) != 0,
          " needs units");
  const std::string stride = parts.size() == 2 ? parts[1] : "1";
  const bool multiplies = stride.starts_with('x');
  const auto step = multiplies ? whole_number(stride.substr(1), Unit::Count) : whole_number(stride, unit);
  require(step && (multiplies ? *step > 1 && *first > 0 : *step > 0), " has a step that leads nowhere");

  Words values;
  for (unsigned __int128 value = *first; value <= *last; value = multiplies ? value * *step : value + *step) {
    require(values.size() < kMostPoints, " has over 100,000 values");
    values.push_back(std::to_string(static_cast<std::uint64_t>(value)) + (unit == Unit::Time ? "ns" : ""));
  }
  return values;
}

std::string substitute(std::string word, const std::string& mark, const std::string& value) {
  for (auto at = word.find(mark); at != std::string::npos; at = word.find(mark, at + value.size()))
    word.replace(at, mark.size(), value);
  return word;
}

}  // namespace

std::optional<double> Axis::number(const std::string& value) const {
  const auto whole = whole_number(value.ends_with('%') ? value.substr(0, value.size() - 1) : value, unit);
  return whole ? std::optional(static_cast<double>(*whole)) : std::nullopt;
}

bool Axis::is_numeric() const {
  return std::ranges::all_of(values, [&](const std::string& value) { return number(value).has_value(); });
}

Words parse_values(const std::string& list, Unit unit) {
  Words values;
  std::set<std::string> seen;
  for (const std::string& piece : split(list, ',')) {
    const std::string item(trim(piece));
    if (item.empty()) throw std::invalid_argument(in_quotes(list) + " has an empty value");
    if (item.starts_with("00") && !values.empty())
      throw std::invalid_argument(in_quotes(list) + ": commas part values here, so write 1,000 as 1000");
    for (const std::string& value : expand_range(item, unit).value_or(Words{item})) {
      if (seen.insert(value).second) values.push_back(value);
    }
  }
  return values;
}

std::size_t Grid::size() const {
  std::size_t points = 1;
  for (const Axis& axis : axes) {
    points *= axis.values.size();
    if (points > kMostPoints) throw std::invalid_argument("the grid has over 100,000 points");
  }
  return points;
}

Words Grid::values_at(std::size_t point) const {
  Words values(axes.size());
  for (std::size_t i = axes.size(); i-- > 0; point /= axes[i].values.size())
    values[i] = axes[i].values[point % axes[i].values.size()];
  return values;
}

Words Grid::arguments_at(std::size_t point) const {
  const Words values = values_at(point);
  Words words = options;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (axes[i].is_option) words.push_back("--" + axes[i].name + "=" + values[i]);
  }
  words.emplace_back("--");
  words.insert(words.end(), command.begin(), command.end());
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (axes[i].is_option) continue;
    for (std::string& word : words) word = substitute(word, "{" + axes[i].name + "}", values[i]);
  }
  return words;
}

std::string Grid::describe(std::size_t point, const Axis* left_out) const {
  const Words values = values_at(point);
  Words parts;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (&axes[i] != left_out) parts.push_back(axes[i].name + "=" + values[i]);
  }
  return join(parts, " ");
}

}  // namespace faultline::sweep
