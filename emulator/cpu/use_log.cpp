#include "emulator/cpu/use_log.hpp"

#include <algorithm>

namespace faultline {

UseLog::UseLog(u64 capacity, u32 numbers)
    : log_(capacity * sizeof(u32), "cannot reserve the log of references"),
      meanings_(numbers * sizeof(Meaning), "cannot reserve the log of references") {}

std::span<const u32> UseLog::last_uses(std::span<const u32> numbers) {
  Meaning* const known = meanings();
  last_uses_.clear();
  for (auto number = numbers.rbegin(); number != numbers.rend(); ++number) {
    if (known[*number].seen) [[likely]]
      continue;
    known[*number].seen = true;
    last_uses_.push_back(*number);
  }
  for (const u32 number : last_uses_) known[number].seen = false;
  std::ranges::reverse(last_uses_);
  return last_uses_;
}

}  // namespace faultline
