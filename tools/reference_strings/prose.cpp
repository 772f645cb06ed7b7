#include "tools/reference_strings/prose.hpp"

#include <algorithm>
#include <span>

#include "tools/reference_strings/characters.hpp"
#include "tools/reference_strings/column_names.hpp"
#include "tools/reference_strings/tokens.hpp"
#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

using Tokens = std::span<const Token>;

// Fewer numbers than this after some words may be a setting or a date, and more are surely pages.
constexpr std::size_t kSurelyPages = 3;

bool is_one_of(std::string_view token, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, lower_case(token)) > 0;
}

bool is_missing_value(std::string_view token) {
  return is_one_of(token, {"nan", "inf", "na", "n/a", "null", "none"});
}

bool is_ascii_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

bool could_be_page(const Token& token) {
  const std::string_view page = without_mark(token.text).page;
  return is_numeral(page, 16) || page_name_in(page) || (page[0] >= '0' && page[0] <= '9') ||
         (page_name_in(page.substr(0, page.find('/'))) && is_numeral(page.substr(page.find('/') + 1), 16));
}

bool names_a_string(const Token& token) { return is_one_of(token.text, {"string", "sequence", "stream"}); }

bool names_pages(const Token& token) {
  return names_a_string(token) ||
         is_one_of(token.text, {"pages", "page", "references", "reference", "refs", "trace", "addresses",
                                "accesses", "requests", "numbers", "order"});
}

bool names_a_setting(const Token& token) {
  return is_one_of(token.text,
                   {"length", "size", "sizes", "count", "total", "number", "no", "no.", "frames", "frame"});
}

std::size_t count_pages(Tokens tokens) { return std::ranges::count_if(tokens, could_be_page); }

bool is_one_run(Tokens tokens) {
  const std::string_view text = tokens.size() == 1 ? tokens[0].text : "";
  return could_be_run_together(text.substr(0, text.size() - (text.ends_with('.') ? 1 : 0)));
}

bool has_only_pages(Tokens tokens) {
  return is_one_run(tokens) || std::ranges::none_of(tokens, [](const Token& token) {
           return is_prose(token.text) && !is_connective(token.text);
         });
}

// Whether `front` introduces `rest`. The sign between them is ':' or '='.
bool introduces(Tokens front, char sign, std::string_view rest, bool last) {
  const std::vector<Token> pages = tokens_of(rest, Dashes::Split);
  if (front.empty() || pages.empty() || !has_only_pages(pages) || count_pages(front) >= kSurelyPages)
    return false;
  if (std::ranges::none_of(front, [](const Token& token) { return is_prose(token.text); })) {
    const bool is_symbol = front.size() == 1 && !is_numeral(front[0].text.substr(0, 1), 10);
    return is_symbol && last && rest.find(':') == std::string_view::npos && !mark_in(pages[0].text) &&
           (pages.size() >= kSurelyPages ||
            (is_one_run(pages) && (sign == '=' || !operation_in(front[0].text))));
  }
  if (last && (pages.size() >= kSurelyPages || is_one_run(pages))) return true;
  if (std::ranges::any_of(front, names_a_setting) && pages.size() < kSurelyPages) return false;
  if (std::ranges::any_of(front, names_a_string) || trim(rest).ends_with(',')) return true;
  return names_pages(front.back()) && (pages.size() > 1 || last);
}

// "2024-05-03" or "3/5/2024".
bool is_date(std::string_view token) {
  const bool is_iso = token.size() == 10 && token[4] == '-' && token[7] == '-';
  return (is_iso || std::ranges::count(token, '/') == 2) &&
         token.find_first_not_of("0123456789-/") == std::string_view::npos;
}

// Whether what follows a line's last word may be the start of the string. In "Homework 3" and "Frames: 3" it
// is not.
bool may_end_with_pages(Tokens tokens) {
  std::size_t words = tokens.size();
  while (!is_prose(tokens[words - 1].text) || (words > 1 && is_connective(tokens[words - 1].text))) --words;
  if (words == tokens.size()) return false;
  const std::string_view end(tokens[words - 1].text.end(), tokens.back().text.end());
  if (tokens_of(end, Dashes::Split).size() >=
      kSurelyPages + (end.find('=') != std::string_view::npos ? 1 : 0))
    return true;
  if (std::ranges::any_of(tokens, names_a_setting)) return false;
  const bool is_remark = words == 1 && tokens[0].text[0] >= 'a';  // Such as "about 5".
  const bool is_numbered_trace = tokens[words - 1].text == "Trace" && words + 1 == tokens.size();
  return is_remark || (names_pages(tokens[words - 1]) && !is_numbered_trace) ||
         is_one_of(tokens[words - 1].text, {"is", "are"}) ||
         end.find_first_of(":=([{<\"") != std::string_view::npos;
}

// A label with no colon ends with a word such as "string", or with "is" after that.
std::string_view unmarked_label_of(std::string_view line, bool last) {
  const std::vector<Token> all = tokens_of(line, Dashes::Split);
  const Tokens tokens = all;
  for (std::size_t words = 1; words < tokens.size() && count_pages(tokens.first(words)) < kSurelyPages;
       ++words) {
    if (!names_pages(tokens[words - 1])) continue;
    const std::size_t end = words + (is_one_of(tokens[words].text, {"is", "are"}) ? 1 : 0);
    const Tokens rest = tokens.subspan(end);
    const bool is_run = last && is_one_run(rest) && names_a_string(tokens[words - 1]);
    if (is_run || (rest.size() >= kSurelyPages && has_only_pages(rest)))
      return {line.begin(), tokens[end - 1].text.end()};
  }
  return {};
}

}  // namespace

bool is_prose(std::string_view token) {
  // "page-fault" is a word, and "A-B-C" is not.
  if (const std::vector<Token> parts = tokens_of(token, Dashes::Split);
      parts.size() > 1 || (!parts.empty() && parts[0].text != token))
    return token[0] != '-' && is_prose(parts[0].text);
  const bool has_letters = std::ranges::any_of(token, is_ascii_letter) || !is_ascii(token);
  return has_letters && count_characters(token) > 1 && !could_be_page({token}) && token[0] != '-' &&
         token[0] != '+' && token[0] != '#' && !is_tick(token) && !operation_in(token) &&
         !is_missing_value(token);
}

bool is_connective(std::string_view token) { return is_one_of(token, {"and", "&", "then", "to"}); }

bool is_tick(std::string_view token) { return token.size() == 4 && lower_case(token) == "tick"; }

bool is_policy_name(std::string_view token) {
  return is_one_of(token, {"fifo", "lru", "opt", "optimal", "min", "clock", "lfu", "mfu", "mru", "nru", "nfu",
                           "lifo", "random", "aging"});
}

bool could_be_run_together(std::string_view token) {
  if (is_numeral(token, 10)) return token.size() >= 4;
  const bool one_case = std::ranges::all_of(token, [&](char c) { return (c & 0x20) == (token[0] & 0x20); });
  return token.size() >= 2 && std::ranges::all_of(token, is_ascii_letter) && one_case && !meaning_of(token) &&
         !names_pages({token}) && !is_policy_name(token) && !is_missing_value(token) && !operation_in(token);
}

bool is_title(std::string_view line) {
  if (line.starts_with("Format: <")) return true;  // DynamoRIO's.
  std::vector<Token> tokens = tokens_of(line);
  std::erase_if(tokens, [](const Token& token) { return token.text == "=" || is_date(token.text); });
  if (tokens.empty() || !is_prose(tokens[0].text)) return false;
  // These head something other than pages.
  if (tokens.size() == 1 &&
      (is_policy_name(tokens[0].text) || is_one_of(tokens[0].text, {"time", "timestamp", "pid"})))
    return false;
  const auto is_word = [](const Token& token) { return is_prose(token.text); };
  const auto is_operation = [](const Token& token) {
    return token.text.size() == 1 && operation_in(token.text);
  };
  return static_cast<std::size_t>(std::ranges::count_if(tokens, is_word)) * 2 >= tokens.size() &&
         std::ranges::none_of(tokens, is_operation) && !may_end_with_pages(tokens);
}

std::string_view label_of(std::string_view line, bool last) {
  constexpr std::size_t kLongestLabel = 200;
  for (std::size_t at = line.find_first_of(":="); at < kLongestLabel; at = line.find_first_of(":=", at + 1)) {
    const std::string_view rest = line.substr(at + 1);
    if (rest.starts_with('=') || rest.starts_with('>') || line.find('#') < at) continue;
    // "Reference string: w = 7 0 1" has two.
    if (rest.find('=') < 8) continue;
    if (introduces(tokens_of(line.substr(0, at)), line[at], rest, last)) return line.substr(0, at + 1);
  }
  return unmarked_label_of(line, last);
}

}  // namespace faultline::reference_strings
