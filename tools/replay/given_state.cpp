#include "tools/replay/given_state.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/column_names.hpp"
#include "tools/reference_strings/list_items.hpp"
#include "tools/support/lists.hpp"
#include "tools/support/text.hpp"

namespace faultline::replay {
namespace {

using reference_strings::refuse_text;
using Fields = std::vector<std::string>;

constexpr std::size_t kMostFreeFrames = 1'000'000;

bool is_any_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, lower_case(word)) > 0;
}

bool means_absent(std::string_view word) {
  return is_any_of(word, {"", "-", "--", "x", "i", "disk", "invalid", "none"});
}

u64 given_number(std::string_view word, unsigned radix, std::string_view what) {
  if (const auto number = reference_strings::number_in(word, radix)) return *number;
  refuse_text(word, fmt::format("is not a {}{}", what,
                                radix == 10 && reference_strings::is_numeral(word, 16)
                                    ? " (pass --radix 16 if it is hexadecimal)"
                                    : ""));
}

bool given_bit(std::string_view word) {
  if (is_any_of(word, {"1", "v", "valid", "yes", "y", "true"})) return true;
  if (means_absent(word) || is_any_of(word, {"0", "no", "n", "false"})) return false;
  refuse_text(word, "is not a bit: use 1 or 0");
}

u64 given_page(std::string_view word, const std::vector<unsigned>& level_bits, unsigned radix) {
  const Fields indexes = split(word, '.');
  if (indexes.size() == 1) return given_number(word, radix, "page number");
  if (indexes.size() != level_bits.size())
    refuse_text(word, "does not have one index for each of the --levels");
  u64 page = 0;
  for (std::size_t level = 0; level < indexes.size(); ++level) {
    const u64 index = given_number(indexes[level], radix, "table index");
    if (index >> level_bits[level] != 0)
      refuse_text(word, fmt::format("has an index that does not fit in {} bits", level_bits[level]));
    page = page << level_bits[level] | index;
  }
  return page;
}

// The parts of each entry. ':', '=' and "->" join parts, and any other separator ends the entry.
std::vector<Fields> entries_in(std::string_view text) {
  std::vector<Fields> entries;
  const std::string plain = replace_each(reference_strings::plain_text(text), '=', ":");
  for (std::string_view rest = plain; !rest.empty();) {
    for (const reference_strings::Token& token :
         reference_strings::tokens_of(reference_strings::take_line(rest))) {
      if (entries.empty() || token.gap.find_first_of(":-") == std::string_view::npos) entries.emplace_back();
      entries.back().emplace_back(token.text);
    }
  }
  return entries;
}

enum class TableColumn : u8 { Page, Frame, Valid, Referenced, Dirty };

std::optional<TableColumn> table_column(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char c) { return c < 'a' || c > 'z'; });
  for (const std::string_view ending : {"bit", "number"}) {
    if (key.ends_with(ending)) key.resize(key.size() - ending.size());
  }
  if (reference_strings::meaning_of(key) == reference_strings::Meaning::Page) return TableColumn::Page;
  if (is_any_of(key, {"frame", "pageframe", "physicalframe", "physicalpage", "pfn", "ppn"}))
    return TableColumn::Frame;
  if (is_any_of(key, {"valid", "v", "present", "p"})) return TableColumn::Valid;
  if (is_any_of(key, {"referenced", "reference", "ref", "r", "use", "used", "accessed"}))
    return TableColumn::Referenced;
  if (is_any_of(key, {"dirty", "d", "modified", "modify", "m"})) return TableColumn::Dirty;
  return std::nullopt;
}

// The cells of each line. The header's first delimiter is every line's.
std::vector<Fields> rows_in(std::string_view text) {
  std::vector<Fields> rows;
  std::size_t delimiter = std::string_view::npos;
  constexpr std::string_view kDelimiters = "\t;|,";
  for (std::vector<reference_strings::Token> cells; !text.empty();) {
    const std::string_view line = reference_strings::take_line(text);
    reference_strings::split_tokens(line, cells);
    if (cells.empty() || reference_strings::is_divider(line)) continue;
    if (rows.empty()) delimiter = kDelimiters.find_first_of(line);
    if (delimiter != std::string_view::npos)
      reference_strings::split_fields(line, kDelimiters[delimiter], rows.empty() ? 0 : rows[0].size(), cells);
    Fields& row = rows.emplace_back();
    for (const reference_strings::Token& cell : cells) row.emplace_back(cell.text);
  }
  return rows;
}

// With no page column, the rows are pages 0, 1, 2 and so on.
std::vector<PageEntry> table_under_header(const std::vector<Fields>& rows,
                                          const std::vector<unsigned>& level_bits, unsigned radix) {
  std::map<TableColumn, std::size_t> places;
  for (std::size_t i = 0; i < rows[0].size(); ++i) {
    const auto column = table_column(rows[0][i]);
    if (!rows[0][i].empty() && (!column || !places.emplace(*column, i).second))
      refuse_text(rows[0][i],
                  "is not one of the columns page, frame, valid, referenced and dirty, or is there twice");
  }
  std::vector<PageEntry> entries;
  for (const Fields& row : std::span(rows).subspan(1)) {
    if (row.size() != rows[0].size()) refuse_text(join(row, " "), "does not have one value for each column");
    const auto cell = [&](TableColumn column, const std::string& usual) {
      return places.contains(column) ? row[places[column]] : usual;
    };
    const bool numbered = places.contains(TableColumn::Page);
    PageEntry entry{numbered ? given_page(cell(TableColumn::Page, ""), level_bits, radix) : entries.size()};
    const std::string frame = cell(TableColumn::Frame, "");
    if (given_bit(cell(TableColumn::Valid, means_absent(frame) ? "0" : "1"))) {
      entry = {entry.page, given_number(frame, radix, "frame number"),
               given_bit(cell(TableColumn::Referenced, "0")), given_bit(cell(TableColumn::Dirty, "0"))};
    }
    entries.push_back(entry);
  }
  return entries;
}

}  // namespace

std::vector<PageEntry> parse_page_table(std::string_view text, const std::vector<unsigned>& level_bits,
                                        unsigned radix) {
  const std::vector<Fields> rows = rows_in(reference_strings::plain_text(text));
  const auto names_frames = [](const std::string& name) { return table_column(name) == TableColumn::Frame; };
  if (!rows.empty() && std::ranges::any_of(rows[0], names_frames))
    return table_under_header(rows, level_bits, radix);
  std::vector<PageEntry> entries;
  for (const Fields& parts : entries_in(text)) {
    const std::string bits = parts.size() == 3 ? lower_case(parts[2]) : "";
    if (parts.size() < 2 || parts.size() > 3 || bits.find_first_not_of("rdm") != std::string::npos) {
      refuse_text(
          join(parts, ":"),
          "is not a file, or an entry such as 2:5 (page 2 is in frame 5), 2:5:rd (and is referenced and "
          "dirty) or 2:- (it is not valid). A table in a file needs a header, such as page,frame,valid");
    }
    PageEntry& entry = entries.emplace_back(PageEntry{given_page(parts[0], level_bits, radix)});
    if (means_absent(parts[1])) continue;
    entry.frame = given_number(parts[1], radix, "frame number");
    entry.referenced = bits.find('r') != std::string::npos;
    entry.dirty = bits.find_first_of("dm") != std::string::npos;
  }
  return entries;
}

std::vector<u64> parse_tlb_pages(std::string_view text, const TranslatorSetup& setup, unsigned radix) {
  std::vector<u64> pages;
  for (const Fields& parts : entries_in(text)) {
    if (parts.size() > 2) refuse_text(join(parts, ":"), "is not PAGE or PAGE:FRAME");
    pages.push_back(given_page(parts[0], setup.level_bits, radix));
    const auto entry = std::ranges::find(setup.table, pages.back(), &PageEntry::page);
    if (parts.size() == 2 &&
        (entry == setup.table.end() || entry->frame != given_number(parts[1], radix, "frame number")))
      refuse_text(join(parts, ":"),
                  "is not what the page table says: a TLB holds copies of its valid entries");
  }
  return pages;
}

std::vector<u64> parse_free_frames(std::string_view text, unsigned radix) {
  std::vector<u64> frames;
  const auto parse = [&](const std::string& word) { return given_number(word, radix, "frame number"); };
  const std::string plain = is_any_of(trim(text), {"none"}) ? "" : reference_strings::plain_text(text);
  for (const reference_strings::Token& token : reference_strings::tokens_of(plain)) {
    const std::string item(token.text);
    const auto range = range_in(item, parse);
    for (const u64 frame : range ? range->values(kMostFreeFrames) : std::vector{parse(item)})
      frames.push_back(frame);
    if (frames.size() > kMostFreeFrames) throw std::invalid_argument("the list has over 1,000,000 frames");
  }
  return frames;
}

}  // namespace faultline::replay
