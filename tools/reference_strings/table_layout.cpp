// How the values are written in a table whose columns are known.
#include <algorithm>
#include <bit>

#include "tools/reference_strings/detection.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

// So many different hexadecimal numbers would not all be without a letter.
constexpr std::size_t kDecimalEvidence = 100;

bool has_column(const Layout& layout, Column column) {
  return std::ranges::count(layout.columns, column) > 0;
}

bool is_always_hexadecimal(Format format) {
  return format == Format::Lackey || format == Format::Dinero || format == Format::DynamoRio;
}

// Whether addresses under a header are hexadecimal, though none has a letter. Those tend to be round, or
// equally wide.
bool look_hexadecimal(const Detection& detection, const Words& addresses) {
  const auto says_so = [](std::string_view name) {
    return lower_case(name).find("hex") != std::string::npos;
  };
  const auto is_as_wide = [&](std::string_view word) { return word.size() == addresses[0].size(); };
  const auto is_round = [](std::string_view word) { return word.ends_with("000") || word == "0"; };
  const Layout& layout = detection.layout;
  if (std::ranges::any_of(detection.sample.names, says_so)) return true;
  const auto op = std::ranges::find(layout.columns, Column::Op);
  if (op == layout.columns.end()) return false;
  // These letters come from formats that are always hexadecimal.
  const auto is_load_or_store = [](std::string_view word) {
    return word.size() == 1 && operation_in(word) && !mark_in(word);
  };
  if (mostly(column_of(detection.sample, op - layout.columns.begin(), layout.delimiter), is_load_or_store))
    return true;
  return !layout.processes && !layout.lengths && std::has_single_bit(layout.page_size) &&
         Numerals(addresses).distinct < kDecimalEvidence &&
         (std::ranges::all_of(addresses, is_as_wide) || std::ranges::all_of(addresses, is_round));
}

// The radix of a table whose numbers do not show it.
unsigned usual_radix(const Detection& detection, const Words& locations) {
  const Layout& layout = detection.layout;
  if (is_always_hexadecimal(layout.format) || layout.format == Format::LoadStore) return 16;
  if (layout.format == Format::Addresses && detection.options.columns.empty())
    return look_hexadecimal(detection, locations) ? 16 : 10;
  if (layout.format != Format::AddressOp && layout.format != Format::OpAddress) return 10;
  if (layout.columns[0] == Column::Pid || !std::has_single_bit(layout.page_size)) return 10;
  const Numerals numerals(locations);
  return numerals.lettered <= 1 && numerals.distinct >= kDecimalEvidence ? 10 : 16;
}

// Where no column is skipped, no value can slip into its neighbour's place unseen. Then any separator will
// do.
void drop_needless_delimiter(Detection& detection) {
  Layout& layout = detection.layout;
  const auto fits = [&](const Row& row) { return row.tokens.size() == layout.columns.size(); };
  if (!has_column(layout, Column::Skip) && std::ranges::all_of(detection.sample.rows, fits))
    layout.delimiter = 0;
}

}  // namespace

void detect_table(Detection& detection) {
  Layout& layout = detection.layout;
  const ReadOptions& options = detection.options;
  drop_needless_delimiter(detection);
  const auto values_at = [&](auto column) {
    return column_of(detection.sample, column - layout.columns.begin(), layout.delimiter);
  };
  const auto location =
      std::ranges::find_if(layout.columns, [](Column column) { return is_location(column); });
  const Words locations = values_at(location);
  if (*location != Column::Page) layout.page_size = options.page_size.value_or(kDefaultPageSize);
  layout.lengths = has_column(layout, Column::Size) || has_column(layout, Column::Count);
  layout.processes = has_column(layout, Column::Pid);
  layout.named_processes =
      std::ranges::count(layout.columns, Column::Pid) > 1 ||
      (layout.processes && mostly(values_at(std::ranges::find(layout.columns, Column::Pid)),
                                  [](std::string_view id) { return id[0] > '9'; }));
  layout.names = *location == Column::Page && !options.radix && !layout.lengths &&
                 mostly(locations, [](std::string_view page) { return page_name_in(page).has_value(); });
  if (layout.names) {
    layout.upper_case = locations[0][0] <= 'Z';
    return detection.note("Read as pages named by letters, in either case.");
  }
  const Numerals numerals(locations);
  layout.radix = options.radix.value_or(numerals.hexadecimal() ? 16 : usual_radix(detection, locations));
  detection.note_numbers(numerals.lettered > 0 || layout.format == Format::Lackey ||
                         layout.format > Format::Recording ||
                         (layout.page_size == 0 && !numerals.could_be_addresses()));
  if (*location == Column::Sector) detection.note("A sector was taken to have 512 bytes.");
  if (layout.lengths) detection.note("A request counts as a reference to each page that it covers.");
  if (layout.format == Format::Pages && layout.page_size != 0) layout.format = Format::Addresses;
}

}  // namespace faultline::reference_strings
