#include "tools/lab/starter.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "tools/lab/source_text.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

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
                                              in_quotes(function), escape_terminal(file.name),
                                              bodies.size()));
    }
    source.replace(bodies[0], closing_bracket(code, bodies[0]) + 1 - bodies[0], blank_body(function, hint));
  }
  const std::size_t last_include = source.rfind("#include");
  if (source.find("#include <stdexcept>") == source.npos && last_include != source.npos)
    source.insert(source.find('\n', last_include) + 1, "#include <stdexcept>\n");
  return source;
}

std::string starter_text(const Lab& lab, const LabFile& file, const std::string& checkout) {
  const std::string own = lab.folder + "/starter/" + file.name;
  if (file.replaces.size() != 1) return read_text(own);
  if (!checkout.empty()) {
    const std::string source = read_text(path_in(checkout, file.replaces[0]));
    if (lab.is_first_format() && source.find("<faultline/paging.hpp>") != source.npos)
      throw std::invalid_argument("a lab that says version = 1 needs no --source: leave it out");
    return blank_functions(source, file);
  }
  if (is_file(own)) return read_text(own);
  const std::string installed =
      (lab.is_first_format() ? "labs/format1/starters/" : "starters/") + file_name(file.replaces[0]);
  return blank_functions(read_text(data_path(installed)), file);
}

std::string without_hints(const std::string& starter) {
  Words lines;
  std::string comment;  // How the lines of the hint that is being passed over begin.
  for (const std::string& line : split(starter, '\n')) {
    if (!comment.empty() && line.starts_with(comment)) continue;
    const bool is_hint = trim(line).starts_with("// TODO:") || trim(line).starts_with("# TODO:");
    comment = is_hint ? line.substr(0, line.find(" TODO:")) : "";
    lines.push_back(is_hint ? comment + " TODO" : line);
  }
  return join(lines, "\n");
}

}  // namespace faultline::lab
