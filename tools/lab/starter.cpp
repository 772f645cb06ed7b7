#include "tools/lab/starter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

constexpr std::size_t kNowhere = std::string::npos;

bool is_name_letter(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
}

// Where the comment or literal that starts at `at` ends, or `at` if none starts there.
std::size_t end_of_prose(std::string_view source, std::size_t at) {
  const std::string_view rest = source.substr(at);
  if (rest.starts_with("//")) return std::min(source.find('\n', at), source.size());
  if (rest.starts_with("/*")) return std::min(source.find("*/", at + 2), source.size() - 2) + 2;
  const bool separates_digits = rest[0] == '\'' && at > 0 && is_name_letter(source[at - 1]);
  if ((rest[0] != '"' && rest[0] != '\'') || separates_digits) return at;
  std::size_t end = at + 1;
  while (end < source.size() && source[end] != rest[0]) end += source[end] == '\\' ? 2 : 1;
  return std::min(end + 1, source.size());
}

// The source with spaces for its comments and literals, so that every bracket left is a real one.
std::string code_only(std::string_view source) {
  std::string code(source);
  for (std::size_t at = 0; at < source.size();) {
    const std::size_t end = end_of_prose(source, at);
    code.replace(at, end - at, end - at, ' ');
    at = std::max(end, at + 1);
  }
  return code;
}

std::size_t closing_bracket(const std::string& code, std::size_t open, char closer) {
  int depth = 0;
  for (std::size_t at = open; at < code.size(); ++at) {
    if (code[at] == code[open]) ++depth;
    if (code[at] == closer && --depth == 0) return at;
  }
  return kNowhere;
}

// The opening brace of each definition. Between its parameters and its body are only words such as `const`.
std::vector<std::size_t> bodies_of(const std::string& code, const std::string& function) {
  std::vector<std::size_t> bodies;
  for (std::size_t at = code.find(function + '('); at != kNowhere; at = code.find(function + '(', at + 1)) {
    if (at > 0 && (is_name_letter(code[at - 1]) || code[at - 1] == ':')) continue;
    std::size_t next = closing_bracket(code, at + function.size(), ')');
    if (next == kNowhere) continue;
    for (++next; is_name_letter(code[next]) || code[next] == ' ' || code[next] == '\n';) ++next;
    if (code[next] == '{' && closing_bracket(code, next, '}') != kNowhere) bodies.push_back(next);
  }
  return bodies;
}

std::string blank_body(const std::string& function, const std::string& hint) {
  std::string body = "{\n";
  for (const std::string& line : split("TODO: " + std::string(trim(hint)), '\n'))
    body += line.empty() ? "  //\n" : "  // " + line + '\n';
  return body + fmt::format("  throw std::logic_error(\"{}() is not written yet\");\n}}", function);
}

}  // namespace

std::string blank_functions(std::string source, const LabFile& file) {
  for (const auto& [function, hint] : file.blank) {
    const std::string code = code_only(source);
    const std::vector<std::size_t> bodies = bodies_of(code, function);
    if (bodies.size() != 1) {
      throw std::invalid_argument(fmt::format("a lab leaves {} to write, but {} defines it {} times",
                                              in_quotes(function), escape_terminal(file.replaces),
                                              bodies.size()));
    }
    source.replace(bodies[0], closing_bracket(code, bodies[0], '}') + 1 - bodies[0],
                   blank_body(function, hint));
  }
  if (source.find("#include <stdexcept>") == kNowhere && source.find("#include") != kNowhere)
    source.insert(source.find("#include"), "#include <stdexcept>\n\n");
  return source;
}

std::string starter_text(const Lab& lab, const LabFile& file, const std::string& checkout) {
  if (!checkout.empty() && !file.replaces.empty())
    return blank_functions(read_text(path_in(checkout, file.replaces)), file);
  const std::string own = lab.folder + "/starter/" + file.name;
  return read_text(file.replaces.empty() || is_file(own) ? own : data_path("starters/" + file.replaces));
}

}  // namespace faultline::lab
