// A guest's errors are values. Exceptions are for the emulator's own failures.
#pragma once

#include <cerrno>
#include <tl/expected.hpp>

#include "emulator/types.hpp"

namespace faultline {

struct Errno {
  int code;
};

template <class T = void>
using Result = tl::expected<T, Errno>;

inline tl::unexpected<Errno> fail(int code) { return tl::unexpected<Errno>(Errno{code}); }

// The result of a host call that returns -1 and sets errno when it fails.
template <class T>
Result<T> from_host(T value) {
  if (value < 0) return fail(errno);
  return value;
}

template <class T>
T take_value(Result<T>& result) {
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

}  // namespace faultline

// Gives a Result's value, or returns its error from the enclosing function.
#define TRY(...) FAULTLINE_TRY(FAULTLINE_JOIN(tried_, __COUNTER__), __VA_ARGS__)
#define FAULTLINE_JOIN(a, b) FAULTLINE_JOIN_TOKENS(a, b)
#define FAULTLINE_JOIN_TOKENS(a, b) a##b
#define FAULTLINE_TRY(name, ...)                                \
  ({                                                            \
    auto name = (__VA_ARGS__); /* NOLINT */                     \
    if (!(name)) return ::faultline::fail((name).error().code); \
    ::faultline::take_value(name);                              \
  })
