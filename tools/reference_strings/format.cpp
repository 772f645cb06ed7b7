#include "tools/reference_strings/format.hpp"

#include <algorithm>
#include <stdexcept>

#include "tools/reference_strings/tokens.hpp"
#include "tools/support/suggest.hpp"

namespace faultline::reference_strings {

std::vector<std::string> format_names() {
  return {"pages",  "addresses",      "address-op",     "op-address", "load-store",
          "lackey", "pid-address-op", "oracle-general", "recording",  "dinero",
          "arc",    "lirs",           "dynamorio",      "msr",        "spc"};
}

std::vector<std::string> writable_format_names() {
  std::vector<std::string> names = format_names();
  names.resize(static_cast<std::size_t>(Format::Recording) + 1);
  return names;
}

std::vector<std::string> column_names() {
  return {"address", "page", "sector", "op", "pid", "size", "count", "skip"};
}

std::string name_of(Format format) { return format_names().at(static_cast<std::size_t>(format)); }
std::string name_of(Column column) { return column_names().at(static_cast<std::size_t>(column)); }

Format parse_format(std::string_view name) { return enum_named<Format>("format", name, format_names()); }

std::vector<Column> parse_columns(std::string_view list) {
  std::vector<Column> columns;
  for (const Token& token : tokens_of(list)) {
    columns.push_back(enum_named<Column>("column", token.text, column_names()));
  }
  const auto count = [&](Column column) { return std::ranges::count(columns, column); };
  if (std::ranges::count_if(columns, [](Column column) { return is_location(column); }) != 1 ||
      count(Column::Op) > 1 || count(Column::Size) + count(Column::Count) > 1) {
    throw std::invalid_argument(
        "name one address, page or sector column, at most one op, and at most one size or count");
  }
  if (count(Column::Size) > 0 && count(Column::Page) > 0)
    throw std::invalid_argument("a size is in bytes, so it needs an address: a number of pages is a count");
  if (count(Column::Count) > 0 && count(Column::Address) > 0)
    throw std::invalid_argument("a count is of pages or sectors: a number of bytes is a size");
  return columns;
}

}  // namespace faultline::reference_strings
