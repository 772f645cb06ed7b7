#include "tools/reference_strings/tokens.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "tools/support/text.hpp"

namespace faultline::reference_strings {
namespace {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
constexpr bool is_letter(char c) { return lower(c) >= 'a' && lower(c) <= 'z'; }

enum class Role : u8 { Letter, Separator, Depends };

constexpr auto kRoles = [] {
  std::array<Role, 256> table{};
  for (const char c : std::string_view(" \t\r\n\f\v\x1a,;:|()[]{}<>\"'"))
    table[static_cast<u8>(c)] = Role::Separator;
  for (const char c : std::string_view("-.=#")) table[static_cast<u8>(c)] = Role::Depends;
  return table;
}();

Role role_of(char c) { return kRoles[static_cast<u8>(c)]; }

// The length of the separator at `at`, or 0.
[[gnu::always_inline]] inline std::size_t separator_length(std::string_view line, std::size_t at,
                                                           Dashes dashes) {
  const Role role = role_of(line[at]);
  if (role != Role::Depends) return role == Role::Separator ? 1 : 0;
  const std::string_view text = line.substr(at);
  if (text.starts_with("->") || text.starts_with("=>")) return 2;
  if (dashes == Dashes::Join) return 0;
  if (text.starts_with("..")) return std::min(text.find_first_not_of('.'), text.size());
  return text[0] == '-' ? 1 : 0;
}

bool is_hexadecimal(std::string_view digits) {
  return !digits.empty() && std::ranges::all_of(digits, [](char c) {
    return is_digit(c) || (lower(c) >= 'a' && lower(c) <= 'f');
  });
}

// A spreadsheet's errors also start with '#', and stand where a number should.
bool is_comment(std::string_view text) {
  constexpr std::string_view kErrors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  if (text[0] != '#') return text.starts_with("//");
  return std::ranges::none_of(kErrors, [&](std::string_view error) { return text.starts_with(error); });
}

// Whether `token` is `word` or its first letter, in either case.
bool is_word(std::string_view token, std::string_view word) {
  return (token.size() == 1 || token.size() == word.size()) &&
         std::equal(token.begin(), token.end(), word.begin(), [](char a, char b) { return lower(a) == b; });
}

// A write if `token` is among `writes`, and a read if it is among `reads`, in either case.
std::optional<Reference::Kind> kind_among(std::string_view token,
                                          std::initializer_list<std::string_view> reads,
                                          std::initializer_list<std::string_view> writes) {
  const std::string word = lower_case(token);
  if (std::ranges::count(reads, word) > 0) return Reference::Kind::Read;
  if (std::ranges::count(writes, word) > 0) return Reference::Kind::Write;
  return std::nullopt;
}

}  // namespace

std::string_view split_tokens(std::string_view line, std::vector<Token>& tokens, Dashes dashes) {
  tokens.clear();
  std::size_t gap = 0;
  std::size_t at = 0;
  while (at < line.size()) {
    if (const std::size_t skip = separator_length(line, at, dashes)) {
      at += skip;
      continue;
    }
    if (line[at] < '0' && is_comment(line.substr(at))) break;
    const std::size_t start = at++;
    while (at < line.size() && (role_of(line[at]) == Role::Letter ||
                                (line[at] != '#' && separator_length(line, at, dashes) == 0)))
      ++at;
    tokens.push_back({line.substr(start, at - start), line.substr(gap, start - gap)});
    gap = at;
  }
  return line.substr(gap, at - gap);
}

std::vector<Token> tokens_of(std::string_view line, Dashes dashes) {
  std::vector<Token> tokens;
  split_tokens(line, tokens, dashes);
  return tokens;
}

bool split_fields(std::string_view line, char delimiter, std::size_t least, std::vector<Token>& fields) {
  fields.clear();
  bool quoted = false;
  for (std::size_t start = 0, at = 0; at <= line.size(); ++at) {
    if (at < line.size() && line[at] == '"') quoted = !quoted;
    if (at < line.size() && (quoted || line[at] != delimiter)) continue;
    std::string_view field = trim(line.substr(start, at - start));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
      field = trim(field.substr(1, field.size() - 2));
    fields.push_back({field});
    start = at + 1;
  }
  while (fields.size() > least && fields.back().text.empty()) fields.pop_back();
  return !quoted;
}

bool is_divider(std::string_view line) {
  if (line.empty() || is_digit(line[0]) || is_letter(line[0])) return false;
  if (line.find_first_not_of("-=+|: \t") != std::string_view::npos)
    return trim(line) == "*" || line.starts_with("```");
  return line.find("---") != std::string_view::npos || line.find("===") != std::string_view::npos;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line(text.begin(),
                              std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; }));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return line;
}

bool has_hex_prefix(std::string_view token) {
  return token.size() > 2 && token[0] == '0' && lower(token[1]) == 'x';
}

std::optional<u64> number_in(std::string_view token, unsigned radix) {
  const bool prefixed = has_hex_prefix(token);
  if (prefixed) token.remove_prefix(2);
  u64 number = 0;
  const char* const end = token.data() + token.size();
  const auto parsed = std::from_chars(token.data(), end, number, prefixed ? 16 : static_cast<int>(radix));
  return parsed.ec == std::errc() && parsed.ptr == end ? std::optional(number) : std::nullopt;
}

bool is_numeral(std::string_view token, unsigned radix) {
  if (has_hex_prefix(token)) return is_hexadecimal(token.substr(2));
  return radix == 16 ? is_hexadecimal(token) : !token.empty() && std::ranges::all_of(token, is_digit);
}

std::optional<Reference::Kind> mark_in(std::string_view token) {
  if (is_word(token, "read")) return Reference::Kind::Read;
  if (is_word(token, "write")) return Reference::Kind::Write;
  return std::nullopt;
}

std::optional<Reference::Kind> operation_in(std::string_view token) {
  if (is_word(token, "load") || is_word(token, "ifetch") || (token.size() > 1 && is_word(token, "fetch")))
    return Reference::Kind::Read;
  if (is_word(token, "store") || is_word(token, "modify")) return Reference::Kind::Write;
  return mark_in(token);
}

std::optional<Reference::Kind> operation_in(std::string_view token, Operations operations) {
  switch (operations) {
    case Operations::Dinero:
      return kind_among(token, {"0", "2", "3", "r", "i", "m"}, {"1", "w"});
    case Operations::Opcodes:
      if (token.empty() || !is_letter(token[0])) return std::nullopt;
      return mark_in(token).value_or(Reference::Kind::Read);
    case Operations::WriteFlag:
      return kind_among(token, {"0", "false", "no", "n", "r"}, {"1", "true", "yes", "y", "w"});
    case Operations::Scsi:
      if (const auto kind = kind_among(token, {"8", "08", "28", "88", "a8"}, {"a", "0a", "2a", "8a", "aa"}))
        return kind;
      break;
    case Operations::Words:
      break;
  }
  return operation_in(token);
}

MarkedPage without_mark(std::string_view token) {
  if (token.size() < 2) return {token, Reference::Kind::Read};
  const std::string_view head = token.substr(0, token.size() - 1);
  if (token.back() == '*') return {head, Reference::Kind::Write};
  if (const auto mark = mark_in(token.substr(0, 1)); mark && is_digit(token[1]))
    return {token.substr(1), *mark};
  if (const auto mark = mark_in(token.substr(head.size())); mark && is_digit(token[0])) return {head, *mark};
  return {token, Reference::Kind::Read};
}

std::optional<PageId> page_name_in(std::string_view token) {
  if (token.empty() || token.size() > sizeof(u64) || !is_letter(token[0])) return std::nullopt;
  if (!std::ranges::all_of(token.substr(1), is_digit)) return std::nullopt;
  u64 packed = 0;
  for (const char c : token) packed = packed << 8 | static_cast<u8>(lower(c));
  return PageId(packed);
}

std::string name_packed_in(PageId page, bool upper_case) {
  std::string name;
  for (u64 packed = page.value; packed != 0; packed >>= 8) name.insert(0, 1, static_cast<char>(packed));
  if (upper_case && !name.empty()) name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

bool is_valgrind_line(std::string_view line) {
  const std::string_view fence = line.substr(0, 2);
  if (fence != "==" && fence != "--") return false;
  const std::size_t end = line.find_first_not_of("0123456789:. ", 2);
  return end != std::string_view::npos && is_digit(line[end - 1]) && line.substr(end, 2) == fence;
}

}  // namespace faultline::reference_strings
