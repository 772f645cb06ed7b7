#include "tools/support/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <utility>

#include "tools/support/text.hpp"

namespace faultline {
namespace {

constexpr std::size_t kWriteBufferSize = 64 * 1024;

// The descriptor of ours that `path` names. Opening it afresh would lose its offset, and overwrite what
// others wrote there.
std::optional<int> descriptor_named(std::string_view path) {
  if (path == "-" || path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (!path.starts_with(folder)) continue;
    int descriptor = 0;
    const auto [end, error] = std::from_chars(path.begin() + folder.size(), path.end(), descriptor);
    if (error == std::errc{} && end == path.end()) return descriptor;
  }
  return std::nullopt;
}

// Where a chain of symbolic links ends, whether or not a file is there yet.
std::filesystem::path end_of_links(std::filesystem::path path) {
  constexpr int kMostLinks = 40;
  std::error_code not_a_link;
  for (int links = 0; links < kMostLinks; ++links) {
    const auto next = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

// std::random_device would make the packages need glibc 2.36.
std::string unused_name() {
  unsigned number = 0;
  if (getentropy(&number, sizeof number) != 0)
    number = std::chrono::steady_clock::now().time_since_epoch().count();
  return fmt::format(".faultline-{}-{:08x}", getpid(), number);
}

bool give_name(int descriptor, int folder, const std::string& name) {
  const std::string self = fmt::format("/proc/self/fd/{}", descriptor);
  return linkat(AT_FDCWD, self.c_str(), folder, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

}  // namespace

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)) {
  struct stat old {};
  if (const auto inherited = descriptor_named(path_)) {
    descriptor_ = fcntl(*inherited, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  } else if (stat(path_.c_str(), &old) != 0) {
    if (errno == ENOENT && !path_.empty()) open_beside_target();
  } else if (!S_ISREG(old.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY);
  } else if (access(path_.c_str(), W_OK) == 0) {
    replacing_ = old.st_size > 0;
    open_beside_target();
    if (descriptor_ >= 0) fchmod(descriptor_, old.st_mode & ACCESSPERMS);
  }
  if (descriptor_ >= 0) return;
  const int error = errno;
  if (folder_ >= 0) close(folder_);
  fail(error);
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlinkat(folder_, temporary_.c_str(), 0);
  if (folder_ >= 0) close(folder_);
}

// The folder is held open, so that a guest which changes the path meanwhile cannot send the file elsewhere.
void AtomicFile::open_beside_target() {
  const std::filesystem::path target = end_of_links(path_);
  target_ = target.filename();
  folder_ = open((target.parent_path() / ".").c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (folder_ < 0) return;
  descriptor_ = openat(folder_, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
  if (descriptor_ >= 0) return;
  // Some file systems, NFS among them, have no nameless files.
  temporary_ = unused_name();
  descriptor_ = openat(folder_, temporary_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
}

void AtomicFile::write(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > kWriteBufferSize) {
    write_through(buffer_);
    buffer_.clear();
  }
  if (shown_ || bytes.size() > kWriteBufferSize) return write_through(bytes);
  buffer_ += bytes;
}

void AtomicFile::write_through(std::string_view bytes) {
  if (error_ != 0) fail(error_);
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd room{descriptor_, POLLOUT, 0};
      poll(&room, 1, -1);
    } else if (errno != EINTR) {
      fail(errno);
    }
  }
}

void AtomicFile::commit() {
  write_through(std::exchange(buffer_, {}));
  // A network file system may report a full disk only when a descriptor is closed.
  if (close(fcntl(descriptor_, F_DUPFD_CLOEXEC, 0)) != 0) fail(errno);
  take_targets_place();
  close(std::exchange(descriptor_, -1));
}

void AtomicFile::show_unless_replacing() {
  if (replacing_) return;
  write_through(std::exchange(buffer_, {}));
  take_targets_place();
  shown_ = true;
}

void AtomicFile::take_targets_place() {
  if (target_.empty() || shown_) return;
  // A link cannot replace a file, so the way is by a name of its own and a rename.
  if (temporary_.empty() && !give_name(descriptor_, folder_, temporary_ = unused_name())) fail(errno);
  if (renameat(folder_, temporary_.c_str(), folder_, target_.c_str()) != 0) fail(errno);
  temporary_.clear();
}

void AtomicFile::fail(int error) {
  error_ = error;
  throw std::runtime_error(fmt::format("cannot write {}: {}", in_quotes(path_), std::strerror(error)));
}

void write_atomically(const std::string& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace faultline
