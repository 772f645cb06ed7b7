// The built-in policies. Each is defined in the file of its name.
#pragma once

#include "kernel/policy/registry.hpp"

namespace faultline::policy {

PolicyInfo fifo();
PolicyInfo random();
PolicyInfo opt();
PolicyInfo lru();
PolicyInfo clock();
PolicyInfo esc();

template <class Class>
std::unique_ptr<Policy> make(const PolicyContext& context, const PolicySettings& settings) {
  if constexpr (std::is_default_constructible_v<Class>) {
    return std::make_unique<Class>();
  } else if constexpr (std::is_constructible_v<Class, const PolicyContext&>) {
    return std::make_unique<Class>(context);
  } else {
    return std::make_unique<Class>(context, settings);
  }
}

}  // namespace faultline::policy
