#include "tools/support/installed.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <stdexcept>

#include "tools/support/text.hpp"

namespace faultline {
namespace {

// The nearest folder above the executable that has share/faultline.
std::filesystem::path installation_prefix() {
  const std::filesystem::path executable = executable_path();
  std::error_code ignored;
  for (auto folder = executable; folder.has_relative_path();) {
    folder = folder.parent_path();
    if (std::filesystem::is_directory(folder / "share/faultline", ignored)) return folder;
  }
  throw std::runtime_error(fmt::format("no folder above {} has share/faultline; install with cmake --install",
                                       in_quotes(executable.native())));
}

}  // namespace

std::string executable_path() { return std::filesystem::read_symlink("/proc/self/exe"); }

std::string data_path(std::string_view name) { return installation_prefix() / "share/faultline" / name; }

std::string include_path() { return installation_prefix() / "include"; }

}  // namespace faultline
