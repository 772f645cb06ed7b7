// Deleting a mechanism's files and its registration must leave a kernel that builds.
#include <filesystem>

#include "tests/support/machine.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// Its file without the extension, or its folder.
std::string mechanism_of(const std::string& path) {
  const std::string folder = path.substr(0, path.rfind('/'));
  const bool has_own_folder = folder != "kernel/mechanisms" && folder != "kernel/mechanisms/linux";
  return has_own_folder ? folder : path.substr(0, path.rfind('.'));
}

}  // namespace

TEST_CASE("only the registry includes a mechanism") {
  const std::string directive = "#include \"kernel/mechanisms/";
  int registered = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("kernel"))) {
    const std::string path = "kernel" + entry.path().string().substr(source_path("kernel").size());
    if (!path.ends_with("pp")) continue;
    for (const std::string& line : split(read_file(entry.path()), '\n')) {
      if (!line.starts_with(directive)) continue;
      const std::string included = mechanism_of(split(line, '"')[1]);
      const bool is_registry = path == "kernel/mechanisms/registry.cpp";
      registered += is_registry ? 1 : 0;
      // O_DIRECT is registered by the call that uses it.
      const bool is_allowed = is_registry || included == mechanism_of(path) ||
                              included.ends_with("/common") || included.ends_with("/registry") ||
                              (included.ends_with("/direct_io") && path == "kernel/fs/regular_file.cpp");
      CHECK_MESSAGE(is_allowed, path, " has ", line);
    }
  }
  CHECK(registered > 12);
}

}  // namespace faultline::testing
