#pragma once

#include <cstdlib>

#include "tests/policy/strings.hpp"
#include "tests/support/testing.hpp"
#include "tools/plugin/plugin.hpp"

namespace faultline::testing {

// A folder for plug-ins, which also holds the cache.
class Workshop : public TempFolder {
 public:
  Workshop() { setenv("XDG_CACHE_HOME", (*this / "cache").c_str(), 1); }
  ~Workshop() { unsetenv("XDG_CACHE_HOME"); }

  std::string plugin(const std::string& name, const std::string& code) const {
    return write(name, (name.ends_with(".py") ? "from faultline.policy import *\n"
                                              : "#include <faultline/policy.h>\n") +
                           code);
  }

  // What the user is told when `code` runs in three frames.
  std::string complaint(const std::string& name, const std::string& code,
                        const std::string& string = "1 2 3 4 5 6") const {
    try {
      simulate(resolve_policy(plugin(name, code)), {.frames = 3}, references(string));
    } catch (const std::exception& error) {
      return error.what();
    }
    return "";
  }
};

inline void check_told(const std::string& message, const std::string& part) {
  CHECK_MESSAGE(contains(message, part), message);
}

inline ReferenceString busy_string(u64 seed) {
  Random random(seed);
  return random_string(random, 3000, 60, {Reference::Kind::Free, Reference::Kind::Tick});
}

}  // namespace faultline::testing
