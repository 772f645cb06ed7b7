#include "tools/run/host_budget.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <charconv>

namespace faultline {
namespace {

constexpr u64 kHostAllowance = u64{1} << 30;
constexpr u64 kHostBytesPerPage = 128;

}  // namespace

HostBudget::HostBudget(const Config& config)
    : figures_(open("/proc/self/statm", O_RDONLY | O_CLOEXEC)),
      at_start_(in_use()),
      bytes_(kHostAllowance + config.machine.frames * (config.machine.page_size.bytes() + kHostBytesPerPage) +
             config.memory.swap_slots * kHostBytesPerPage) {}

// The file starts with the pages that are mapped, resident, and resident but backed by a file, as swap is.
u64 HostBudget::in_use() const {
  std::array<char, 128> text{};
  if (pread(figures_.get(), text.data(), text.size() - 1, 0) <= 0) return 0;
  std::array<u64, 3> pages{};
  const char* next = text.data();
  for (u64& count : pages) next = std::from_chars(next, &text.back(), count).ptr + 1;
  return (pages[1] - pages[2]) * static_cast<u64>(getpagesize());
}

}  // namespace faultline
