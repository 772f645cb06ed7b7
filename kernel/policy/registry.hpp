// Policies by name.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "kernel/policy/policy.hpp"

namespace faultline {

struct PolicyContext {
  FrameBits& bits;
  u32 frames;    // Frame numbers are below this.
  u32 capacity;  // How many of them the policy can expect to hold.
  u64 seed;
};

// A policy with its parameters chosen.
struct PolicyChoice {
  std::string name;
  Needs needs = Needs::Bits;
  std::function<std::unique_ptr<Policy>(const PolicyContext&)> make;
};

// Reads "NAME" or "NAME:key=value:key=value", in any letter case.
// Throws std::invalid_argument, with a message for the user, if it names no policy or parameter.
PolicyChoice choose_policy(std::string_view text);

}  // namespace faultline
