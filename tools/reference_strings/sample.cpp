#include "tools/reference_strings/sample.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <span>

#include "tools/reference_strings/column_names.hpp"
#include "tools/reference_strings/prose.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

constexpr std::size_t kMostTitleRows = 4;
constexpr std::size_t kMostRowsAboveNames = 8;

bool has_number(const Row& row) {
  return std::ranges::any_of(row.tokens, [](const Token& token) {
    return is_numeral(token.text, 10) || has_hex_prefix(token.text);
  });
}

// Makes the first `count` rows the header.
void take_header(Sample& sample, std::size_t count) {
  if (count == 0) return;
  sample.header_lines = sample.rows[count - 1].line;
  sample.header = sample.rows[count - 1].text;
  sample.rows.erase(sample.rows.begin(), sample.rows.begin() + count);
}

// Looks for the row that names the columns. Only titles may come before it.
bool take_names(Sample& sample) {
  for (std::size_t i = 0; i + 1 < sample.rows.size() && i < kMostRowsAboveNames; ++i) {
    const Row& row = sample.rows[i];
    Words names = names_in(row.text);
    if (!names.empty() && names_in(sample.rows[i + 1].text).empty()) {
      sample.names = std::move(names);
      take_header(sample, i + 1);
      return true;
    }
    if (names.empty() && (!is_prose(row.tokens[0].text) || !label_of(row.text, false).empty())) break;
  }
  return false;
}

// A comment names the columns only if it can be nothing else.
void take_commented_names(Sample& sample, std::string_view comment) {
  Words names = names_in(comment.substr(std::min(comment.find_first_not_of("#/ \t"), comment.size())));
  const bool fits = delimiter_of(sample, names.size()) != 0 ||
                    mostly(sample.rows, [&](const Row& row) { return row.tokens.size() == names.size(); });
  const auto is_known = [](std::string_view name) { return meaning_of(name).has_value(); };
  if (names.size() > 1 && fits && std::ranges::all_of(names, is_known)) sample.names = std::move(names);
}

// Only the first title may have a number. With named columns not even that: they may be words.
void take_titles(Sample& sample, bool named_columns) {
  const std::vector<Row>& rows = sample.rows;
  const auto is_title_row = [&](std::size_t i) {
    return i < rows.size() && !((named_columns || i > 0) && has_number(rows[i])) && is_title(rows[i].text) &&
           label_of(rows[i].text, i + 1 == rows.size()).empty();
  };
  std::size_t count = 0;
  while (count <= kMostTitleRows && is_title_row(count)) ++count;
  // "Reference string:" may have a word such as "xyzxy" below it.
  if (count == rows.size() && count > 1 && trim(rows[count - 2].text).ends_with(':')) --count;
  if (count <= kMostTitleRows && count < rows.size()) take_header(sample, count);
}

void take_label(Sample& sample) {
  Row& first = sample.rows[0];
  sample.label = label_of(first.text, sample.rows.size() == 1);
  first.text.remove_prefix(sample.label.size());
  first.tokens = tokens_of(first.text);
}

}  // namespace

Sample sample_of(std::string_view text, bool whole, bool named_columns) {
  Sample sample{.whole = whole};
  std::string_view comment;
  for (u64 number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    Row row{number, line, tokens_of(line)};
    if (is_valgrind_line(line)) {
      sample.valgrind = true;
    } else if (row.tokens.empty()) {
      if (sample.rows.empty() && !trim(line).empty()) comment = line;
    } else if (!is_divider(line)) {
      sample.rows.push_back(std::move(row));
    }
  }
  if (sample.valgrind || sample.rows.empty()) return sample;
  if (!take_names(sample)) take_titles(sample, named_columns);
  if (sample.header_lines == 0) take_commented_names(sample, comment);
  if (!named_columns && sample.names.size() <= 1) take_label(sample);
  return sample;
}

std::string shape_of(const Row& row) {
  std::string shape;
  for (const Token& token : row.tokens)
    shape += operation_in(token.text) ? 'o' : is_numeral(token.text, 16) ? 'n' : '?';
  return shape;
}

std::string commonest_shape(const Sample& sample) {
  std::map<std::string, std::size_t> counts;
  std::string commonest;
  for (const Row& row : sample.rows) {
    const std::string shape = shape_of(row);
    if (++counts[shape] > counts[commonest]) commonest = shape;
  }
  return commonest;
}

char delimiter_of(const Sample& sample, std::size_t columns) {
  std::vector<Token> fields;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const auto fits = [&](const Row& row) {
      return split_fields(row.text, delimiter, columns, fields) && fields.size() == columns;
    };
    if (columns > 1 && mostly(sample.rows, fits)) return delimiter;
  }
  return 0;
}

Words column_of(const Sample& sample, std::size_t index, char delimiter) {
  Words words;
  std::vector<Token> fields;
  for (const Row& row : sample.rows) {
    if (delimiter != 0) split_fields(row.text, delimiter, 0, fields);
    const std::vector<Token>& values = delimiter != 0 ? fields : row.tokens;
    if (index < values.size() && !values[index].text.empty()) words.push_back(values[index].text);
  }
  return words;
}

Numerals::Numerals(const Words& words) : distinct(std::set(words.begin(), words.end()).size()) {
  for (const std::string_view word : words) {
    if (!is_numeral(word, 16)) continue;
    ++count;
    prefixed += has_hex_prefix(word) ? 1 : 0;
    lettered += has_hex_prefix(word) || !is_numeral(word, 10) ? 1 : 0;
    widest = std::max(widest, word.size());
    digits += word.size();
  }
}

}  // namespace faultline::reference_strings
