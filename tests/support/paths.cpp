#include "tests/support/paths.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

bool has_skipped = false;

}  // namespace

std::string source_path(std::string_view relative) {
  return fmt::format("{}/{}", FAULTLINE_SOURCE_DIR, relative);
}

std::string build_path(std::string_view relative) {
  return fmt::format("{}/{}", FAULTLINE_BUILD_DIR, relative);
}

std::string faultline_path() { return build_path("faultline"); }

std::string userland(std::string_view program) { return build_path("userland/").append(program); }

void skip(std::string_view why) {
  fmt::print("SKIPPED: {}\n", why);
  has_skipped = true;
}

bool anything_skipped() { return has_skipped; }

std::optional<std::string> shared_trace(std::string_view name) {
  std::string path = source_path("../shared/traces/").append(name);
  if (access(path.c_str(), R_OK) == 0) return path;
  skip(path + " is absent");
  return std::nullopt;
}

std::optional<std::string> host_program(std::string_view name) {
  const char* folders = std::getenv("PATH");
  for (const std::string& folder : split(folders != nullptr ? folders : "/usr/bin:/bin", ':')) {
    std::string path = fmt::format("{}/{}", folder, name);
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  skip(fmt::format("{} is not installed", name));
  return std::nullopt;
}

}  // namespace faultline::testing
