#pragma once

#include "emulator/types.hpp"

namespace faultline {

// SplitMix64. The standard's distributions differ between libraries, and a seed must give one run everywhere.
class Random {
 public:
  explicit Random(u64 seed) : state_(seed) {}

  u64 next() {
    u64 bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // A number from 0 to bound - 1.
  u64 below(u64 bound) { return static_cast<u64>((static_cast<unsigned __int128>(next()) * bound) >> 64); }

  void fill(std::span<u8> bytes) {
    for (u8& byte : bytes) byte = static_cast<u8>(next());
  }

 private:
  u64 state_;
};

}  // namespace faultline
