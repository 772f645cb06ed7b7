// One running copy of a plug-in, whatever its language.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "emulator/types.hpp"

namespace faultline::plugin {

// The functions that a plug-in may define. driver.py lists them in the same order.
enum class Hook : u8 { Evict, Init, Finish, Miss, Admit, Forget, Tick, Touch, NextUse };
inline constexpr std::size_t kHooks = 9;

constexpr const char* name_of(Hook hook) {
  constexpr std::array kNames{"policy_evict", "policy_init",  "policy_finish",
                              "policy_miss",  "policy_admit", "policy_forget",
                              "policy_tick",  "policy_touch", "policy_next_use"};
  return kNames[static_cast<std::size_t>(hook)];
}

// A plug-in broke a rule. The text completes "policy_evict() ...", and may end in lines of a traceback.
struct Violation : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Answers a plug-in's fl_ calls, or throws Violation. `request` is an fl_request.
class Host {
 public:
  virtual ~Host() = default;
  virtual u64 answer(u32 request, u64 argument) = 0;
};

// Each instance has global variables of its own.
class Instance {
 public:
  virtual ~Instance() = default;
  virtual bool defines(Hook hook) const = 0;
  // Runs a function that is defined, and gives the victim if it is policy_evict. Once it has thrown, it must
  // not be called again.
  virtual u64 call(Hook hook, u64 first, u64 second, Host& host) = 0;
  // About how many fl_ calls it can make in a second or less.
  virtual u64 requests_per_second() const = 0;
};

// Makes instances, from any thread. Throws std::invalid_argument if the plug-in is not a policy.
using Loader = std::function<std::unique_ptr<Instance>()>;

}  // namespace faultline::plugin
