#pragma once

#include <cmath>

#include "emulator/types.hpp"

namespace faultline::policy {

// How many times longer than its inactive list Linux lets an active list grow, when the two hold `bytes`.
// Half of a small memory is kept inactive, and less of a large one: a quarter of 1 GiB, an eleventh of 10.
inline u64 inactive_ratio(u64 bytes) {
  const u64 gibibytes = bytes >> 30;
  return gibibytes == 0 ? 1 : static_cast<u64>(std::sqrt(10 * gibibytes));
}

}  // namespace faultline::policy
