// Times, as guests lay them out.
#pragma once

#include "kernel/abi/common.hpp"

namespace faultline {

inline timespec to_timespec(Nanoseconds time) {
  return {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond)};
}

inline timeval to_timeval(Nanoseconds time) {
  return {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond / kMicrosecond)};
}

}  // namespace faultline
