#include <stdexcept>

#include "kernel/vm/swap.hpp"

#include <fcntl.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <string>
#include <utility>

namespace faultline {
namespace {

constexpr u32 kGrowthSlots = 1024;

HostFd create_swap_file() {
  const char* variable = std::getenv("TMPDIR");
  const std::string folder = variable != nullptr && *variable != '\0' ? variable : "/tmp";
  HostFd file(open(folder.c_str(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600));
  if (file) return file;

  // Not every file system has O_TMPFILE.
  std::string name = folder + "/faultline-swap-XXXXXX";
  file = HostFd(mkostemp(name.data(), O_CLOEXEC));
  if (!file)
    throw std::system_error(errno, std::generic_category(), "cannot create the swap file in " + folder);
  unlink(name.c_str());
  return file;
}

}  // namespace

std::optional<SwapSlot> SwapSpace::allocate() {
  // TODO: Reuse a slot from released_ if there is one. Otherwise take slot number ever_used_, unless that
  // has reached capacity_. The file has in_file_ slots so far, and grow_file() adds more.
  throw std::logic_error("SwapSpace::allocate() is not written yet");
}

// Only the slots released last are searched, which bounds the work. Failing that the file grows, unless that
// would leave it mostly holes.
std::optional<SwapSlot> SwapSpace::allocate_run(u32 count) {
  constexpr std::size_t kSearched = 1024;
  if (count == 0) return std::nullopt;
  const std::span recent = std::span(released_).last(std::min(released_.size(), kSearched));
  std::ranges::sort(recent, std::greater());
  for (std::size_t end = recent.size(); end >= count; --end) {
    const SwapSlot first = recent[end - 1];
    if (recent[end - count] - first != count - 1) continue;
    const auto after = released_.end() - static_cast<std::ptrdiff_t>(recent.size() - end);
    released_.erase(after - count, after);
    return first;
  }
  if (count > capacity_ - ever_used_ || released_.size() > used() + kSearched) return std::nullopt;
  while (in_file_ < ever_used_ + count) grow_file();
  return SwapSlot(std::exchange(ever_used_, ever_used_ + count));
}

void SwapSpace::release(SwapSlot slot) {
  // TODO: Make the slot available again.
  throw std::logic_error("SwapSpace::release() is not written yet");
}

// The file is mapped, to spare a host system call for each page. Its blocks are allocated before they are
// used, so that a full host disk is an error here and not a SIGBUS later.
void SwapSpace::grow_file() {
  if (!mapping_) {
    file_ = create_swap_file();
    mapping_ = std::make_unique<HostMemory>(kGrowthSlots, "cannot map the swap file", file_.get());
  }
  const u32 more = std::min(kGrowthSlots, capacity_ - in_file_);
  int error = EINTR;
  while (error == EINTR) error = posix_fallocate(file_.get(), in_file_ * kPageSize, more * kPageSize);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(),
                            "cannot grow the swap file (TMPDIR says where it goes)");
  }
  in_file_ += more;
  if (in_file_ * kPageSize > mapping_->size()) mapping_->resize(std::bit_ceil(in_file_));
}

}  // namespace faultline
