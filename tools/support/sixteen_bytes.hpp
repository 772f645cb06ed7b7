// Looks at sixteen bytes at once, with whichever vector instructions the host has.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace faultline {

// Operators work on each byte. A comparison gives all ones where it holds.
using SixteenBytes [[gnu::vector_size(16)]] = signed char;

inline SixteenBytes sixteen_bytes_at(const void* place) {
  SixteenBytes bytes;
  std::memcpy(&bytes, place, sizeof bytes);
  return bytes;
}

// For how many bytes, from the first on, a comparison holds.
inline unsigned leading_run(SixteenBytes holds) {
#ifdef __SSE2__
  using Characters [[gnu::vector_size(16)]] = char;
  return std::countr_one(static_cast<unsigned>(__builtin_ia32_pmovmskb128(Characters(holds))));
#else
  const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2> >(holds);
  return (~low != 0 ? std::countr_one(low) : 64 + std::countr_one(high)) / 8;
#endif
}

}  // namespace faultline
