#pragma once

#include <array>

#include "emulator/types.hpp"

namespace faultline {

inline constexpr u64 kNormalWeight = 1024;

// A process's claim on the CPU and on memory. Each step of nice, from -20 to 19, divides it by 1.25.
inline u64 weight_of(int nice) {
  static constexpr auto kWeights = [] {
    std::array<u64, 40> weights{};
    double weight = kNormalWeight;
    for (int step = 0; step < 20; ++step) weight *= 1.25;
    for (u64& entry : weights) {
      entry = static_cast<u64>(weight);
      weight /= 1.25;
    }
    return weights;
  }();
  static_assert(kWeights[20] == kNormalWeight);
  return kWeights[nice + 20];
}

}  // namespace faultline
