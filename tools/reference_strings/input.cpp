#include "tools/reference_strings/input.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "kernel/host_fd.hpp"
#include "tools/reference_strings/decoders.hpp"

namespace faultline::reference_strings {
namespace {

// Small enough to stay in the processor's cache between being read and being parsed.
constexpr std::size_t kWindowBytes = std::size_t{128} << 10;

class FileSource final : public ByteSource {
 public:
  FileSource(const std::string& path, std::string name)
      : name_(std::move(name)),
        file_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                          : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (!file_) fail();
  }

  std::size_t read(std::span<char> room) override {
    for (;;) {
      const ssize_t got = ::read(file_.get(), room.data(), room.size());
      if (got >= 0) return static_cast<std::size_t>(got);
      if (errno != EINTR) fail();
    }
  }

 private:
  [[noreturn]] void fail() const {
    throw std::system_error(errno, std::generic_category(), "cannot read " + name_);
  }

  std::string name_;
  HostFd file_;
};

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string bytes) : bytes_(std::move(bytes)) {}

  std::size_t read(std::span<char> room) override {
    const std::size_t got = bytes_.copy(room.data(), room.size(), position_);
    position_ += got;
    return got;
  }

 private:
  std::string bytes_;
  std::size_t position_ = 0;
};

}  // namespace

Input::Input(std::string name, std::unique_ptr<ByteSource> source)
    : name_(std::move(name)), source_(std::move(source)), buffer_(kWindowBytes + kPadding) {}

Input Input::open(const std::string& path) {
  const std::string name = path == "-" ? "standard input" : path;
  return decompressed(Input(name, std::make_unique<FileSource>(path, name)));
}

Input Input::of(std::string name, std::string bytes) {
  return decompressed(raw(std::move(name), std::move(bytes)));
}

Input Input::raw(std::string name, std::string bytes) {
  return {std::move(name), std::make_unique<MemorySource>(std::move(bytes))};
}

bool Input::extend() {
  if (ended_) return false;
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  if (end_ > buffer_.size() / 2) buffer_.resize(buffer_.size() * 2);
  const std::size_t got = source_->read({buffer_.data() + end_, buffer_.size() - kPadding - end_});
  end_ += got;
  ended_ = got == 0;
  return !ended_;
}

std::string_view Input::at_least(std::size_t bytes) {
  while (window().size() < bytes && extend()) {
  }
  return window();
}

void Input::fail(std::string_view cause) const {
  throw std::runtime_error(name_ + ": " + std::string(cause));
}

}  // namespace faultline::reference_strings
