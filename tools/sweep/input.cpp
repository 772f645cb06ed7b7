#include "tools/sweep/input.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <zlib.h>

#include <system_error>
#include <vector>

namespace faultline::sweep {
namespace {

constexpr std::size_t kLongestPipedInput = std::size_t{1} << 30;
constexpr std::size_t kInputChunk = 1 << 16;
constexpr int kPatienceInMilliseconds = 2000;

[[noreturn]] void input_failed() {
  throw std::system_error(errno, std::generic_category(), "cannot give each run the standard input");
}

}  // namespace

SharedInput::SharedInput() {
  struct stat status {};
  if (fstat(STDIN_FILENO, &status) != 0) return;
  if (S_ISREG(status.st_mode)) {
    path_ = "/proc/self/fd/0";
    start_ = lseek(STDIN_FILENO, 0, SEEK_CUR);
  } else if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) {
    spool();
  }
}

void SharedInput::spool() {
  copy_ = HostFd(memfd_create("input", MFD_CLOEXEC));
  if (!copy_) input_failed();
  pollfd input{STDIN_FILENO, POLLIN, 0};
  if (poll(&input, 1, kPatienceInMilliseconds) == 0)
    std::fputs("faultline: waiting for the standard input to end; with none to give, add </dev/null\n",
               stderr);

  std::vector<char> buffer(kInputChunk);
  std::size_t total = 0;
  while (const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size())) {
    if (count < 0 || write(copy_.get(), buffer.data(), count) != count) input_failed();
    total += count;
    if (total > kLongestPipedInput) throw std::runtime_error("piped input is over 1 GiB: give it as a file");
  }
  if (total > 0) path_ = fmt::format("/proc/self/fd/{}", copy_.get());
}

HostFd SharedInput::open_again() const {
  HostFd file(open(path_.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file || lseek(file.get(), start_, SEEK_SET) < 0) input_failed();
  return file;
}

std::string SharedInput::checksum() const { return checksum_of(open_again()); }

std::string checksum_of(const HostFd& file) {
  std::vector<Bytef> buffer(kInputChunk);
  uLong crc = 0;
  std::size_t length = 0;
  for (ssize_t count = 0; (count = read(file.get(), buffer.data(), buffer.size())) > 0; length += count)
    crc = crc32_z(crc, buffer.data(), count);
  return fmt::format("{}:{:x}", length, crc);
}

}  // namespace faultline::sweep
