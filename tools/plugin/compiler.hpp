#pragma once

#include <string>

namespace faultline::plugin {

enum class Language { C, Cpp };

// Gives the bytes of a shared object built from `source` with $CC or $CXX, from the cache if neither the
// source nor anything that it includes has changed. Throws std::invalid_argument if it does not compile.
std::string compile(const std::string& source, Language language);

}  // namespace faultline::plugin
