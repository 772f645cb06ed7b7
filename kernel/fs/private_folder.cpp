#include "kernel/fs/private_folder.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <cstdlib>
#include <system_error>

namespace faultline {

PrivateFolder::PrivateFolder() {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string parent = chosen != nullptr && *chosen == '/' ? chosen : "/tmp";
  path_ = parent + "/faultline-XXXXXX";
  if (mkdtemp(path_.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot make a temporary directory in " + parent);
  }
  if (const int error = start_remover()) {
    rmdir(path_.c_str());
    throw std::system_error(error, std::generic_category(), "cannot start /bin/sh");
  }
}

PrivateFolder::~PrivateFolder() {
  shutdown(lifeline_.get(), SHUT_WR);  // Unlike close(), this works while a forked child holds a copy.
  while (waitpid(remover_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

// Gives 0 or an errno. The remover has a session of its own, out of reach of signals to this process's group.
int PrivateFolder::start_remover() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0) return errno;
  const HostFd far_end(ends[0]);
  lifeline_ = HostFd(ends[1]);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, far_end.get(), STDIN_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);

  std::string shell = "/bin/sh", option = "-c", search_path = "PATH=/usr/bin:/bin";
  std::string script = R"(read line; rm -rf "$0" || { chmod -R u+rwx "$0"; rm -rf "$0"; })";
  const std::array<char*, 5> arguments{shell.data(), option.data(), script.data(), path_.data(), nullptr};
  const std::array<char*, 2> environment{search_path.data(), nullptr};
  const int error =
      posix_spawn(&remover_, shell.c_str(), &actions, &attributes, arguments.data(), environment.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

}  // namespace faultline
