// The general parser.
#include "tools/reference_strings/record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "tools/reference_strings/prose.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

// So that one mistyped number does not keep the computer busy for hours.
constexpr u64 kMostPagesInARecord = u64{1} << 24;

// A spreadsheet writes 7 as "7.0" or "7.00". "7.000" may be seven thousand.
std::string_view without_zero_fraction(std::string_view token) {
  return token.ends_with(".0") || token.ends_with(".00") ? token.substr(0, token.rfind('.')) : token;
}

u64 require_number(std::string_view token, unsigned radix, std::string_view what) {
  if (const auto number = number_in(token, radix)) return *number;
  if (const auto number = number_in(without_zero_fraction(token), radix); number && radix == 10)
    return *number;
  if (is_numeral(token, radix)) refuse_text(token, "does not fit in 64 bits");
  if (token.starts_with('-') && is_numeral(token.substr(1), radix)) refuse_text(token, "is negative");
  if (is_policy_name(token)) {
    refuse_text(
        token,
        "is the name of a policy, so this file seems to hold settings as well as pages: keep only the "
        "pages in it, and give the rest with --frames and --policy");
  }
  const bool is_location = what == "address" || what == "page number";
  const char* const hint = is_location && is_numeral(token, 16)
                               ? " (pass --radix 16 if the numbers are hexadecimal)"
                           : token.find("E+") != std::string_view::npos ? " (a spreadsheet has rounded it)"
                                                                        : "";
  refuse_text(token, fmt::format("is not a {} {}{}", radix == 16 ? "hexadecimal" : "decimal", what, hint));
}

Reference::Kind require_operation(std::string_view token, Operations operations) {
  if (const auto kind = operation_in(token, operations)) return *kind;
  if (operations == Operations::Dinero)
    refuse_text(token, "is not a Dinero label for a read, a write or a fetch: 0 to 3, or r, w, i or m");
  if (operations == Operations::WriteFlag)
    refuse_text(token, "does not say whether this is a write: use 1 or 0");
  refuse_text(token, "is not an operation: use R, L or I to read, and W, S or M to write");
}

u64 in_bytes(u64 sectors, std::string_view token) {
  if (sectors > kNever / kSectorBytes) refuse_text(token, "sectors do not fit in a 64-bit address");
  return sectors * kSectorBytes;
}

bool is_summary(std::string_view token) {
  constexpr std::string_view kWords[] = {"total", "totals", "grand", "subtotal", "sum", "average", "mean"};
  return token[0] > '9' && std::ranges::count(kWords, lower_case(token)) > 0;
}

// Most long lists are only decimal numbers, spaces and commas. False, with nothing added, for any other line.
bool parse_plain_list(std::string_view line, std::vector<Record>& records) {
  const std::size_t before = records.size();
  for (const char* at = line.begin(); at != line.end();) {
    if (*at == ' ' || *at == ',' || *at == '\t') {
      ++at;
      continue;
    }
    const auto parsed = std::from_chars(at, line.end(), records.emplace_back().number);
    at = parsed.ptr;
    if (parsed.ec == std::errc()) continue;
    records.resize(before);
    return false;
  }
  return true;
}

}  // namespace

void LineParser::parse(std::string_view line, std::vector<Record>& records) {
  if (is_divider(line)) return;
  if (layout_.columns.empty()) return parse_list(line, records);
  if (split_row(line)) records.push_back(parse_row());
}

u64 LineParser::require_page(std::string_view token) const {
  if (!layout_.names)
    return require_number(token, layout_.radix, layout_.page_size != 0 ? "address" : "page number");
  const auto name = page_name_in(token);
  if (!name) refuse_text(token, "is not a letter, as the other pages are");
  return name->value;
}

u64 LineParser::require_process(std::string_view token) {
  if (layout_.named_processes) return process_names_.number_of(token);
  const u64 process = require_number(token, 10, "process id");
  if (process >= kProcessIdLimit) refuse_text(token, "is too large for a process id");
  return process;
}

u32 LineParser::require_length(u64 length, std::string_view token) const {
  if (length > ~u32{0} || length / std::max<u64>(layout_.page_size, 1) > kMostPagesInARecord)
    refuse_text(token, "is too long: a request or a range must be under 4 GiB, and at most 16,777,216 pages");
  return static_cast<u32>(length);
}

// Fills tokens_ with a value for each column. False if the line has none.
bool LineParser::split_row(std::string_view line) {
  split_tokens(line, tokens_);
  if (tokens_.empty()) return false;
  if (layout_.columns[0] == Column::Skip && is_summary(tokens_[0].text))
    refuse_text(line, "sums up the table, and is not a reference: remove it");
  if (layout_.delimiter != 0 && !split_fields(line, layout_.delimiter, layout_.columns.size(), tokens_))
    refuse_text(line, "has a quote that is not closed");
  return true;
}

Record LineParser::parse_row() {
  const std::vector<Column>& columns = layout_.columns;
  if (tokens_.size() > columns.size() && !layout_.skips_the_rest)
    refuse_text(tokens_[columns.size()].text, "is a column too many");
  Record record;
  process_.clear();
  for (std::size_t i = 0; i < std::min(tokens_.size(), columns.size()); ++i)
    parse_column(columns[i], tokens_[i].text, record);
  if (tokens_.size() + (columns.back() == Column::Skip && !layout_.needs_last_column ? 1 : 0) <
      columns.size()) {
    refuse_text(tokens_.back().text,
                fmt::format("ends the line, and the {} column is missing", name_of(columns[tokens_.size()])));
  }
  if (layout_.processes) record.process = require_process(process_);
  if (record.length > 1 && record.number > kNever - (record.length - 1))
    throw std::invalid_argument("the request goes past the last 64-bit address");
  return record;
}

void LineParser::parse_column(Column column, std::string_view token, Record& record) {
  if (layout_.delimiter != 0 && token.find(" #") != std::string_view::npos)
    token = trim(token.substr(0, token.find(" #")));
  if (token.empty() && column != Column::Skip)
    throw std::invalid_argument(fmt::format("the {} column is empty", name_of(column)));
  switch (column) {
    case Column::Address:
    case Column::Page:
      record.number = require_page(token);
      break;
    case Column::Sector:
      record.number = in_bytes(require_number(token, layout_.radix, "sector number"), token);
      break;
    case Column::Op:
      record.kind = require_operation(token, layout_.operations);
      break;
    case Column::Pid:
      process_.append(process_.empty() ? "" : ".").append(token);
      break;
    case Column::Size:
      record.length =
          require_length(require_number(token, layout_.format == Format::Dinero ? 16 : 10, "size"), token);
      break;
    case Column::Count: {
      const u64 count = require_number(token, 10, "count");
      record.length = require_length(layout_.page_size == 0 ? count : in_bytes(count, token), token);
      break;
    }
    case Column::Skip:
      if (!layout_.skips_any_text && !is_numeral(token, 16)) refuse_text(token, "is not a number");
  }
}

void LineParser::parse_list(std::string_view line, std::vector<Record>& records) {
  const bool plain = layout_.many_a_line && layout_.radix == 10 && !layout_.names && !layout_.processes &&
                     !layout_.run_together;
  if (plain && parse_plain_list(line, records)) return;
  const std::span<const Item> items = splitter_.split(line);
  if (splitter_.ended_with_dash() && !layout_.dashes_separate)
    refuse_text(trim(line), "ends with a dash, and no page");
  records.reserve(items.size());
  for (std::size_t at = 0; at < items.size(); ++at) {
    const Item& item = items[at];
    if (item.link != Link::Plain && !(item.link == Link::Dash && layout_.dashes_separate)) {
      extend_to_range(items, at, records);
    } else if (at > 0 && !layout_.many_a_line) {
      refuse_text(item.page, "is a second item, where other lines have one");
    } else if (layout_.run_together) {
      for (const char& page : item.page) records.push_back({.number = require_page({&page, 1})});
    } else {
      records.push_back(parse_item(item));
    }
  }
}

Record LineParser::parse_item(const Item& item) {
  if (layout_.ticks && is_tick(item.page)) {
    if (layout_.processes || layout_.page_size != 0)
      refuse_text(item.page, "can stand only among the pages of one process");
    return {.kind = Reference::Kind::Tick};
  }
  if (!layout_.processes) return {.number = require_page(item.page), .kind = item.kind};
  const std::size_t slash = item.page.find('/');
  if (slash == 0 || slash == std::string_view::npos)
    refuse_text(item.page, "is not PROCESS/PAGE, as the other items are");
  return {require_page(item.page.substr(slash + 1)), require_process(item.page.substr(0, slash)), item.kind};
}

// Makes the last record, which is that of the item before `at`, reach to the item at `at`.
void LineParser::extend_to_range(std::span<const Item> items, std::size_t at, std::vector<Record>& records) {
  const std::string_view text(items[at - 1].page.begin(), items[at].page.end());
  if (!layout_.lengths) refuse_text(text, "is a range, where the lines above have single pages");
  if (layout_.names || layout_.processes || layout_.page_size != 0 || items[at - 1].link != Link::Plain ||
      items[at].kind != items[at - 1].kind)
    refuse_text(text, "is not a range of page numbers, such as 1-9: put commas between single pages");
  Record& range = records.back();
  const u64 last = require_page(items[at].page);
  range.descends = last < range.number;
  const u64 distance = range.descends ? range.number - last : last - range.number;
  range.length = require_length(std::min(distance, kNever - 1) + 1, text);
  if (items[at].link == Link::Ellipsis && at > 1 &&
      require_page(items[at - 2].page) != (range.descends ? range.number + 1 : range.number - 1))
    refuse_text(text, "does not continue pages that go up or down by one: write them out");
}

}  // namespace faultline::reference_strings
