#include "tools/plugin/files.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <stdexcept>

#include "tools/support/files.hpp"
#include "tools/support/text.hpp"

namespace faultline::plugin {
namespace {

constexpr std::uintmax_t kLargestFile = std::uintmax_t{256} << 20;

// The variable's value if it is an absolute path, and otherwise "".
std::string folder_in(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && value[0] == '/' ? value : "";
}

}  // namespace

std::string read_whole(const std::string& path) {
  auto bytes = read_regular_file(path, kLargestFile);
  if (bytes) return std::move(*bytes);
  throw std::invalid_argument(
      fmt::format("cannot read the policy {}: {}", escape_terminal(path), bytes.error()));
}

std::string cache_folder() {
  std::string folder = folder_in("XDG_CACHE_HOME");
  if (folder.empty() && !folder_in("HOME").empty()) folder = folder_in("HOME") + "/.cache";
  if (folder.empty()) return "";
  folder += "/faultline/plugins";
  std::error_code error;
  // What is in it gets run, so nobody else may write there.
  if (std::filesystem::create_directories(folder, error)) {
    std::filesystem::permissions(folder, std::filesystem::perms::owner_all, error);
  }
  return !error && access(folder.c_str(), W_OK | X_OK) == 0 ? folder : "";
}

Scratch::Scratch() {
  for (const std::string& parent : {cache_folder(), folder_in("TMPDIR"), std::string("/tmp")}) {
    path_ = parent + "/faultline-XXXXXX";
    if (!parent.empty() && mkdtemp(path_.data()) != nullptr) return;
  }
  throw std::runtime_error(
      fmt::format("cannot make a folder for the plug-in in /tmp: {}", std::strerror(errno)));
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace faultline::plugin
