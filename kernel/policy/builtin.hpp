// The built-in policies. Each is defined in the file of its name.
#pragma once

#include "kernel/policy/registry.hpp"

namespace faultline::policy {

PolicyInfo fifo();
PolicyInfo lifo();
PolicyInfo random();
PolicyInfo opt();
PolicyInfo lru();
PolicyInfo mru();
PolicyInfo lfu();
PolicyInfo mfu();
PolicyInfo nru();
PolicyInfo nfu();
PolicyInfo aging();
PolicyInfo clock();
PolicyInfo gclock();
PolicyInfo esc();
PolicyInfo two_handed_clock();
PolicyInfo cleaning_clock();
PolicyInfo wsclock();
PolicyInfo arc();
PolicyInfo two_queue();
PolicyInfo lirs();
PolicyInfo clock_pro();
PolicyInfo s3fifo();
PolicyInfo sieve();
PolicyInfo active_inactive();
PolicyInfo mglru();

// A PolicyInfo's `make`. It passes the constructor only what that asks for.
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
