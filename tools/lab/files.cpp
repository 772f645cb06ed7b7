#include "tools/lab/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "tools/support/atomic_file.hpp"
#include "tools/support/files.hpp"
#include "tools/support/text.hpp"

namespace faultline::lab {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t kLargestText = 1 << 20;

std::runtime_error cannot(std::string_view verb, const std::string& path, std::string_view cause) {
  return std::runtime_error(fmt::format("cannot {} {}: {}", verb, escape_terminal(path), cause));
}

}  // namespace

std::string read_text(const std::string& path) {
  auto text = read_regular_file(path, kLargestText);
  if (!text) throw cannot("read", path, text.error());
  return std::move(*text);
}

void write_text(const std::string& path, std::string_view text) {
  make_folder(fs::absolute(path).parent_path());
  write_atomically(path, text);
}

bool is_file(const std::string& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

Words names_in(const std::string& folder) {
  Words names;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (!entry.path().filename().native().starts_with('.')) names.push_back(entry.path().filename());
  }
  if (error) throw cannot("read the folder", folder, error.message());
  std::sort(names.begin(), names.end());
  return names;
}

Words folders_in(const std::string& folder) {
  Words names = names_in(folder);
  std::error_code ignored;
  std::erase_if(names,
                [&](const std::string& name) { return !fs::is_directory(fs::path(folder) / name, ignored); });
  return names;
}

std::string absolute_path(const std::string& path) {
  const fs::path whole = fs::absolute(path.empty() ? "." : path).lexically_normal();
  return whole.has_filename() ? whole : whole.parent_path();
}

std::string file_name(const std::string& path) { return fs::path(absolute_path(path)).filename(); }

std::string substitute(std::string text, const std::string& mark, const std::string& value) {
  for (std::size_t at = text.find(mark); at != std::string::npos; at = text.find(mark, at + value.size()))
    text.replace(at, mark.size(), value);
  return text;
}

}  // namespace faultline::lab
