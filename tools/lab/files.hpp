// The little that labs need of the file system. Failures throw std::runtime_error, naming the path.
#pragma once

#include <string>
#include <vector>

namespace faultline::lab {

using Words = std::vector<std::string>;

// Reads a regular file of at most 1 MiB.
std::string read_text(const std::string& path);
// Makes the folders that it needs.
void write_text(const std::string& path, std::string_view text);
bool is_file(const std::string& path);
// The names in a folder, sorted, but for hidden ones.
Words names_in(const std::string& folder);
Words folders_in(const std::string& folder);
std::string absolute_path(const std::string& path);
std::string file_name(const std::string& path);

// `text` with `value` in place of each `mark`.
std::string substitute(std::string text, const std::string& mark, const std::string& value);

inline std::string path_in(const std::string& folder, const std::string& name) { return folder + '/' + name; }

inline Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

}  // namespace faultline::lab
