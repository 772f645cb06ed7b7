#include "tools/support/files.hpp"

#include <cstring>
#include <filesystem>
#include <fstream>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline {

tl::expected<std::string, std::string> read_regular_file(const std::string& path, std::uintmax_t most_bytes) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error))
    return tl::make_unexpected(error ? error.message() : "it is not a regular file");
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (size > most_bytes) return tl::make_unexpected("it is larger than " + format_size(most_bytes));
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), size))
    return tl::make_unexpected(std::strerror(errno));
  return bytes;
}

void make_folder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw std::system_error(error, "cannot make the folder " + escape_terminal(path));
}

}  // namespace faultline
