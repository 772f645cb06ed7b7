// Sixteen bytes as the compiler's own vectors, which become the host's vector instructions where it has them.
#pragma once

#include <bit>
#include <cstring>

#include "emulator/types.hpp"

namespace faultline::x86::simd {

using i8 = std::int8_t;
using i16 = std::int16_t;

template <class Lane, unsigned kBytes = 16>
using Lanes [[gnu::vector_size(kBytes)]] = Lane;
template <class Lane>
inline constexpr unsigned kLaneCount = 16 / sizeof(Lane);

using Bytes = Lanes<u8>;
using Quads = Lanes<u64>;

template <class Type>
Type load(const u8* place) {
  Type contents;
  std::memcpy(&contents, place, sizeof contents);
  return contents;
}

void store(u8* place, auto contents) { std::memcpy(place, &contents, sizeof contents); }

// The top bit of each lane of `quad`, which is a u64 or a Value. One multiplication brings them together.
constexpr auto signs_of_quad(auto quad, unsigned lane_bytes) {
  const unsigned count = 8 / lane_bytes;
  const unsigned width = 8 * lane_bytes;
  u64 signs = 0;
  u64 gatherer = 0;
  for (unsigned i = 0; i < count; ++i) {
    signs |= u64{1} << (width * i + width - 1);
    gatherer |= u64{1} << (width - 1) * i;
  }
  return (quad & signs) * gatherer >> (64 - count);
}

// Lets translated code call `operation`, which takes two vectors and perhaps a number.
template <auto operation, class Signature = decltype(operation)>
struct InPlace;
template <auto operation, class Result, class A, class B, class... Number>
struct InPlace<operation, Result (*)(A, B, Number...)> {
  static void run(u8* result, const u8* a, const u8* b, [[maybe_unused]] u64 number) {
    store(result, operation(load<A>(a), load<B>(b), static_cast<Number>(number)...));
  }
};

using Kernel = void (*)(u8* result, const u8* a, const u8* b, u64 number);
template <auto operation>
inline constexpr Kernel kernel = InPlace<operation>::run;

}  // namespace faultline::x86::simd
