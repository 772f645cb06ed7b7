// The kernel's sources keep to the layers of docs/architecture.md, and to the ABI of kernel/abi.
#include <algorithm>
#include <filesystem>
#include <set>

#include "tests/support/machine.hpp"
#include "tools/support/text.hpp"

namespace faultline::testing {
namespace {

// From the bottom up. A file may include its own layer and those below. The longest prefix decides.
const std::vector<Arguments> kLayers{
    {"emulator/", "include/faultline/policy.h"},
    {"kernel/", "kernel/policy/", "kernel/abi/"},
    {"kernel/vm/"},
    {"kernel/mechanisms/"},
    {"kernel/proc/"},
    {"kernel/fs/"},
    {"kernel/exec/", "kernel/net/"},
    {"kernel/procfs/"},
    {"kernel/syscall/"},
    {"kernel/abi/generic/"},
    {"kernel/abi/x86_64/", "kernel/abi/aarch64/", "kernel/abi/riscv64/"},
    {"kernel/kernel.", "kernel/trap.", "kernel/embedding.", "include/"},
    {"tools/"},
};

std::size_t layer_of(const std::string& path) {
  std::pair<std::size_t, std::size_t> length_and_layer;
  for (std::size_t layer = 0; layer < kLayers.size(); ++layer) {
    for (const std::string& prefix : kLayers[layer]) {
      if (path.starts_with(prefix)) length_and_layer = std::max(length_and_layer, {prefix.size(), layer});
    }
  }
  REQUIRE_MESSAGE(length_and_layer.first > 0, path, " is in no layer");
  return length_and_layer.second;
}

Arguments sources_under(const std::string& folder) {
  Arguments paths;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
    const std::string path = entry.path().string();
    if (path.ends_with("pp")) paths.push_back(folder + path.substr(source_path(folder).size()));
  }
  REQUIRE_FALSE(paths.empty());
  return paths;
}

// The words in capitals, outside comments and strings, that are not called as functions.
std::set<std::string> macros_in(const std::string& path) {
  const std::string text = read_file(source_path(path));
  const auto in_word = [&](std::size_t at) { return std::isalnum(text[at]) != 0 || text[at] == '_'; };
  std::set<std::string> names;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t start = at++;
    if (text.compare(start, 2, "//") == 0) {
      at = text.find('\n', at);
    } else if (text.compare(start, 3, "'\"'") == 0) {
      at += 2;
    } else if (text[start] == '"') {
      while (text.at(at) != '"') at += text[at] == '\\' ? 2 : 1;
      ++at;
    } else if (in_word(start)) {
      while (in_word(at)) ++at;
      const std::string word = text.substr(start, at - start);
      const bool capitals = std::ranges::none_of(word, [](char c) { return std::islower(c) != 0; });
      if (capitals && word.size() > 2 && std::isdigit(word[0]) == 0 && text[at] != '(') names.insert(word);
    }
  }
  return names;
}

TEST_CASE("no source includes a layer above its own") {
  const std::string directive = "#include \"";
  for (const char* folder : {"emulator", "kernel"}) {
    for (const std::string& path : sources_under(folder)) {
      for (const std::string& line : split(read_file(source_path(path)), '\n')) {
        if (!line.starts_with(directive)) continue;
        const std::string header = line.substr(directive.size(), line.rfind('"') - directive.size());
        if (!file_exists(source_path(header))) continue;
        CHECK_MESSAGE(layer_of(header) <= layer_of(path), path, " includes ", header);
      }
    }
  }
}

TEST_CASE("kernel/abi states the value of each of Linux's constants that the kernel uses") {
  std::set<std::string> stated = macros_in("kernel/abi/common.cpp");
  stated.insert({"INT_MIN", "INT_MAX", "INT64_MAX", "ELFMAG", "X86_64", "POSIX_SPAWN_SETSID"});
  stated.insert({"O_DIRECT", "O_DIRECTORY", "O_NOFOLLOW", "O_TMPFILE"});  // Architecture translates these.
  for (const std::string& path : sources_under("kernel")) {
    if (layer_of(path) < layer_of("kernel/proc/")) continue;
    for (const std::string& name : macros_in(path))
      CHECK_MESSAGE(stated.contains(name), path, " uses ", name);
  }
}

}  // namespace
}  // namespace faultline::testing
