#include "tools/reference_strings/commands.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::reference_strings {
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
  using Text = const std::string&;
  const std::vector<Option> added = {
      offering(format_names, {"--format", "NAME", "Overrides detection: " + join(format_names(), ", "),
                              [&](Text name) { options.format = parse_format(name); }}),
      {"--page-size", "SIZE", "Bytes in a page. Giving it also says that bare numbers are addresses",
       [&](Text size) { options.page_size = parse_page_size(size); }},
      {"--radix", "10|16", "The radix of numbers without 0x",
       [&](Text radix) { options.radix = parse_radix(radix); }},
      offering(column_names, {"--columns", "LIST", "What each column holds: " + join(column_names(), ", "),
                              [&](Text list) { options.columns = parse_columns(list); }}),
      {"--address-bits", "N", "Keep only the low N bits of each address",
       [&](Text bits) { options.address_bits = static_cast<unsigned>(parse_count(bits, 1, 64)); }},
  };
  command.add("Reading", added);
}

void refuse_to_overwrite(const std::string& input, const std::string& output) {
  struct stat from {
  }, to{};
  const bool found = (input == "-" ? fstat(STDIN_FILENO, &from) : stat(input.c_str(), &from)) == 0 &&
                     output != "-" && stat(output.c_str(), &to) == 0;
  if (found && S_ISREG(to.st_mode) && from.st_dev == to.st_dev && from.st_ino == to.st_ino)
    throw std::invalid_argument("writing " + in_quotes(output) + " would overwrite the trace");
}

void print_notes(const Reader& reader) {
  for (const std::string& note : reader.notes()) fmt::print(stderr, "{}\n", note);
}

}  // namespace faultline::reference_strings
