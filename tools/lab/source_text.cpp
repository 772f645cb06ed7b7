#include "tools/lab/source_text.hpp"

#include <algorithm>

namespace faultline::lab {
namespace {

constexpr std::size_t kNowhere = std::string::npos;

bool is_name_letter(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
}

bool is_space(char letter) { return std::isspace(static_cast<unsigned char>(letter)) != 0; }

bool is_in_number(std::string_view source, std::size_t at) {
  std::size_t start = at;
  while (start > 0 && (is_name_letter(source[start - 1]) || source[start - 1] == '\'')) --start;
  return std::isdigit(static_cast<unsigned char>(source[start])) != 0;
}

std::size_t just_after(std::string_view source, std::string_view closer, std::size_t from) {
  const std::size_t found = source.find(closer, from);
  return found == kNowhere ? source.size() : found + closer.size();
}

// Where the comment or literal that starts at `at` ends, or `at` if none starts there.
std::size_t end_of_prose(std::string_view source, std::size_t at) {
  const std::string_view rest = source.substr(at);
  if (rest.starts_with("//")) return std::min(source.find('\n', at), source.size());
  if (rest.starts_with("/*")) return just_after(source, "*/", at + 2);
  if (rest[0] != '"' && (rest[0] != '\'' || is_in_number(source, at))) return at;
  if (rest[0] == '"' && at > 0 && source[at - 1] == 'R')
    return just_after(source, ')' + std::string(rest.substr(1, rest.find('(') - 1)) + '"', at);
  std::size_t end = at + 1;
  while (end < source.size() && source[end] != rest[0] && source[end] != '\n')
    end += source[end] == '\\' ? 2 : 1;
  return std::min(end + 1, source.size());
}

// Whether the tokens after the brace at `open` are one statement, with no `if` for an `else` to go astray to.
bool is_simple_statement(const std::vector<Token>& tokens, std::size_t open) {
  if (open == 0 || (tokens[open - 1].text != ")" && tokens[open - 1].text != "else")) return false;
  const auto has = [&](const char* text) {
    return std::any_of(tokens.begin() + open, tokens.end() - 1,
                       [&](auto& token) { return token.text == text; });
  };
  return tokens.back().text == ";" && !has(";") && !has("if");
}

}  // namespace

std::string code_only(std::string_view source) {
  std::string code(source);
  for (std::size_t at = 0; at < source.size();) {
    const std::size_t end = end_of_prose(source, at);
    code.replace(at, end - at, end - at, ' ');
    at = std::max(end, at + 1);
  }
  return code;
}

std::size_t closing_bracket(const std::string& code, std::size_t open) {
  const char closer = code[open] == '(' ? ')' : '}';
  int depth = 0;
  for (std::size_t at = open; at < code.size(); ++at) {
    if (code[at] == code[open]) ++depth;
    if (code[at] == closer && --depth == 0) return at;
  }
  return kNowhere;
}

// Between a function's parameters and its body are only words such as `const`.
std::vector<std::size_t> bodies_of(const std::string& code, const std::string& function) {
  std::vector<std::size_t> bodies;
  for (std::size_t at = code.find(function); at != kNowhere; at = code.find(function, at + 1)) {
    if (at > 0 && (is_name_letter(code[at - 1]) || code[at - 1] == ':')) continue;
    std::size_t next = at + function.size();
    while (is_space(code[next])) ++next;
    if (code[next] != '(' || (next = closing_bracket(code, next)) == kNowhere) continue;
    for (++next; is_name_letter(code[next]) || is_space(code[next]);) ++next;
    if (code[next] == '{' && closing_bracket(code, next) != kNowhere) bodies.push_back(next);
  }
  return bodies;
}

std::vector<Token> tokens_of(std::string_view source) {
  std::vector<Token> tokens;
  std::vector<std::size_t> open_braces;
  for (std::size_t at = 0, end = 0; at < source.size(); at = end) {
    end = std::max(end_of_prose(source, at), at + 1);
    while (is_name_letter(source[at]) && end < source.size() && is_name_letter(source[end])) ++end;
    const std::string text(source.substr(at, end - at));
    if (is_space(text[0]) || text.starts_with("//") || text.starts_with("/*")) continue;

    if (text == "{") open_braces.push_back(tokens.size());
    if (text == "}" && !open_braces.empty()) {
      const std::size_t open = open_braces.back();
      open_braces.pop_back();
      if (is_simple_statement(tokens, open)) {
        tokens.erase(tokens.begin() + open);
        tokens.back().end = end;
        continue;
      }
    }
    if (text[0] == '"' && !tokens.empty() && tokens.back().text[0] == '"') {
      tokens.back().text.replace(tokens.back().text.size() - 1, 1, text.substr(1));
    } else {
      tokens.push_back({text, at, end});
    }
  }
  return tokens;
}

}  // namespace faultline::lab
