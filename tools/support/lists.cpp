#include "tools/support/lists.hpp"

#include <stdexcept>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {
namespace {

bool is_thousands_group(std::string_view before, std::string_view item) {
  return item.size() == 3 && item[0] == '0' &&
         item.find_first_not_of("0123456789") == std::string_view::npos && !before.starts_with('0');
}

std::optional<std::uint64_t> number_or_nothing(const auto& parse, const std::string& text) {
  try {
    return parse(text);
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

[[noreturn]] void refuse_range(std::string_view range, const std::string& why) {
  throw std::invalid_argument("the range " + in_quotes(range) + ' ' + why);
}

}  // namespace

std::vector<std::string> split_list(std::string_view list) {
  std::vector<std::string> items;
  for (const std::string& piece : split(list, ',')) {
    if (trim(piece).empty()) throw std::invalid_argument(in_quotes(list) + " has an empty value");
    if (!items.empty() && is_thousands_group(items.back(), piece))
      throw std::invalid_argument(in_quotes(list) +
                                  ": a comma separates values here, so write 1,000 as 1000");
    items.emplace_back(trim(piece));
  }
  return items;
}

std::vector<std::uint64_t> Range::values(std::size_t most) const {
  const std::uint64_t by = step.value_or(1);
  std::vector<std::uint64_t> all;
  for (unsigned __int128 value = first; value <= last; value = multiplies ? value * by : value + by) {
    if (all.size() == most) refuse_range(text, "has over " + format_count(most) + " values");
    all.push_back(static_cast<std::uint64_t>(value));
  }
  return all;
}

std::optional<Range> range_in(const std::string& item,
                              const std::function<std::uint64_t(const std::string&)>& parse) {
  const std::vector<std::string> parts = split(item, ':');
  const std::vector<std::string> ends = split(parts[0], '-');
  if (parts.size() > 2 || ends.size() != 2) return std::nullopt;
  const auto first = number_or_nothing(parse, ends[0]);
  const auto last = number_or_nothing(parse, ends[1]);
  if (!first || !last) return std::nullopt;
  if (*first > *last) refuse_range(item, "runs backwards");
  Range range{item, *first, *last};
  if (parts.size() == 1) return range;

  range.multiplies = parts[1].starts_with('x');
  const auto parse_factor = [](const std::string& text) { return parse_count(text.substr(1)); };
  range.step =
      range.multiplies ? number_or_nothing(parse_factor, parts[1]) : number_or_nothing(parse, parts[1]);
  if (range.multiplies ? range.step < 2U || range.first == 0 : range.step < 1U)
    refuse_range(item, "has a step that leads nowhere");
  return range;
}

}  // namespace faultline
