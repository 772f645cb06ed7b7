#include "tools/strings/format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>

#include "tools/strings/tokens.hpp"

namespace faultline::strings {
namespace {

constexpr std::array<std::string_view, 9> kFormatNames = {"pages",          "addresses",      "address-op",
                                                          "op-address",     "load-store",     "lackey",
                                                          "pid-address-op", "oracle-general", "recording"};
constexpr std::array<std::string_view, 5> kColumnNames = {"address", "page", "op", "pid", "skip"};

std::size_t index_among(std::span<const std::string_view> names, std::string_view name,
                        std::string_view what) {
  const auto found = std::ranges::find(names, lowered(name));
  if (found == names.end()) {
    throw std::invalid_argument(
        fmt::format("{} is not a {}: use {}", excerpt(name), what, fmt::join(names, ", ")));
  }
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace

std::string_view name_of(Format format) { return kFormatNames.at(static_cast<std::size_t>(format)); }
std::string_view name_of(Column column) { return kColumnNames.at(static_cast<std::size_t>(column)); }
std::string format_names() { return fmt::format("{}", fmt::join(kFormatNames, ", ")); }

Format parse_format(std::string_view name) {
  return static_cast<Format>(index_among(kFormatNames, name, "format"));
}

std::vector<Column> parse_columns(std::string_view list) {
  std::vector<Column> columns;
  for (const Token& token : tokens_of(list)) {
    columns.push_back(static_cast<Column>(index_among(kColumnNames, token.text, "column")));
  }
  const auto count = [&](Column column) { return std::ranges::count(columns, column); };
  if (count(Column::Address) + count(Column::Page) != 1 || count(Column::Op) > 1 || count(Column::Pid) > 1) {
    throw std::invalid_argument("name one address or page column, and at most one op and one pid");
  }
  return columns;
}

}  // namespace faultline::strings
