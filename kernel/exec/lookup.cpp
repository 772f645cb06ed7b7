#include "kernel/exec/lookup.hpp"

#include <fmt/core.h>

namespace faultline {
namespace {

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

}  // namespace

std::vector<std::string> candidate_paths(const std::string& name,
                                         const std::vector<std::string>& environment) {
  if (name.empty() || name.find('/') != std::string::npos) return {name};
  std::string_view search = "/usr/local/bin:/usr/bin:/bin";
  for (const std::string& variable : environment) {
    if (variable.starts_with("PATH=")) search = std::string_view(variable).substr(5);
  }
  std::vector<std::string> paths;
  for (std::size_t start = 0; start <= search.size();) {
    const std::string_view folder = search.substr(start, search.find(':', start) - start);
    paths.push_back(fmt::format("{}/{}", folder.empty() ? "." : folder, name));
    start += folder.size() + 1;
  }
  return paths;
}

std::vector<std::string> script_command(const ProgramStart& start) {
  std::string_view line(start.data());
  if (!line.starts_with("#!")) return {};
  line = trimmed(line.substr(2, line.find('\n') - 2));
  if (line.empty()) return {};
  const std::size_t gap = line.find_first_of(" \t");
  if (gap == std::string_view::npos) return {std::string(line)};
  return {std::string(line.substr(0, gap)), std::string(trimmed(line.substr(gap)))};
}

}  // namespace faultline
