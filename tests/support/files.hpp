// Scratch files for tests. A failure throws, which fails the test.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace faultline::testing {

std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view bytes);  // Makes the folders it needs.
bool file_exists(const std::string& path);

// A new, empty folder that is removed with all it holds.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  const std::string& path() const { return path_; }
  std::string operator/(std::string_view name) const { return (path_ + '/').append(name); }

  // Writes a file in the folder, and gives its path.
  std::string write(std::string_view name, std::string_view bytes) const;
  // What the folder holds, sorted, hidden files too.
  std::vector<std::string> names() const;

 private:
  std::string path_;
};

}  // namespace faultline::testing
