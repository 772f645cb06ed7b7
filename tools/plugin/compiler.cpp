#include "tools/plugin/compiler.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <stdexcept>
#include <vector>

#include "tools/plugin/files.hpp"
#include "tools/plugin/library.hpp"
#include "tools/support/atomic_file.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"

namespace faultline::plugin {
namespace {

using Words = std::vector<std::string>;

Words joined(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

Words compiler_command(Language language) {
  const bool is_c = language == Language::C;
  const char* chosen = std::getenv(is_c ? "CC" : "CXX");
  Words words = split(chosen != nullptr ? chosen : "", ' ');
  std::erase(words, "");
  if (words.empty()) words = {is_c ? "cc" : "c++"};
  // Hidden names keep a global called `index` or `time` from binding to the C library's.
  words = joined(words, {"-O2", "-g", "-fPIC", "-fvisibility=hidden", "-Wall", "-Werror=return-type", "-I",
                         include_path()});
  return joined(words,
                is_c ? Words{"-std=gnu17", "-Werror=implicit-function-declaration"} : Words{"-std=gnu++20"});
}

// Standard input and output are the guest's, so the compiler gets neither.
bool succeeds(Words words) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::invalid_argument(fmt::format("cannot run the compiler {}: {}; install it, or set CC or CXX",
                                            in_quotes(words[0]), std::strerror(error)));
  }
  int status = -1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return status == 0;
}

// 128-bit FNV-1a.
std::string digest(std::string_view bytes) {
  using u128 = unsigned __int128;
  u128 hash = u128{0x6c62272e07bb0142} << 64 | 0x62b821756295c58d;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * (u128{1} << 88 | 0x13b);
  return fmt::format("{:032x}", hash);
}

}  // namespace

std::string compile(const std::string& source, Language language) {
  read_whole(source);
  const Scratch scratch;
  // With "./" in front, no name is taken for an option.
  const Words command = joined(compiler_command(language),
                               {source.starts_with('/') || source.starts_with('.') ? source : "./" + source});
  const auto build = [&](const Words& flags) {
    if (succeeds(joined(joined(command, {"-o", scratch / "output"}), flags)))
      return read_whole(scratch / "output");
    throw std::invalid_argument(fmt::format("the policy {} did not compile", escape_terminal(source)));
  };
  const Words link = {"-shared", "-Wl,-z,defs", "-lm"};
  const std::string cache = cache_folder();
  if (cache.empty()) return build(link);
  const std::string cached =
      fmt::format("{}/{}.so", cache,
                  digest(fmt::format("{} {}", fmt::join(joined(command, link), " "), build({"-E", "-w"}))));
  if (access(cached.c_str(), R_OK) == 0) {
    if (std::string bytes = read_whole(cached); is_whole_object(bytes)) return bytes;
  }
  std::string bytes = build(link);
  write_atomically(cached, bytes);
  return bytes;
}

}  // namespace faultline::plugin
