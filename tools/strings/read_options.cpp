#include <fmt/core.h>

#include "tools/strings/commands.hpp"
#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::strings {
namespace {

u64 parse_page_size(const std::string& text) {
  const u64 size = parse_size(text);
  if (size == 0) throw std::invalid_argument("a page must have at least one byte");
  return size;
}

unsigned parse_radix(const std::string& text) {
  const std::string word = lower_case(text);
  if (word == "10" || word == "dec" || word == "decimal") return 10;
  if (word == "16" || word == "hex" || word == "hexadecimal") return 16;
  throw std::invalid_argument(in_quotes(text) + " is not a radix: use 10 or 16");
}

}  // namespace

void add_read_options(Command& command, ReadOptions& options) {
  const auto add = [&](const char* name, const char* value, std::string help, decltype(Option::take) take) {
    command.options.push_back({name, value, std::move(help), std::move(take), "Reading"});
  };
  add("--format", "NAME", "Overrides detection: " + format_names(),
      [&](const std::string& text) { options.format = parse_format(text); });
  add("--page-size", "SIZE", "Bytes in a page. Giving it also says that bare numbers are addresses",
      [&](const std::string& text) { options.page_size = parse_page_size(text); });
  add("--radix", "10|16", "The radix of numbers without 0x",
      [&](const std::string& text) { options.radix = parse_radix(text); });
  add("--columns", "LIST", "What each column holds: address, page, op, pid or skip",
      [&](const std::string& text) { options.columns = parse_columns(text); });
  add("--address-bits", "N", "Keep only the low N bits of each address", [&](const std::string& text) {
    options.address_bits = static_cast<unsigned>(parse_count(text, 1, 64));
  });
}

void print_notes(const Reader& reader) {
  for (const std::string& note : reader.notes()) fmt::print(stderr, "{}\n", note);
}

}  // namespace faultline::strings
