#include "tools/trace/wrappers.hpp"

#include <algorithm>

#include "tools/support/text.hpp"

namespace faultline::trace {
namespace {

using Words = std::initializer_list<std::string_view>;

bool starts_with_any(std::string_view text, Words starts) {
  return std::ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

}  // namespace

bool ends_like_allocator(std::string_view bare) {
  std::string letters = lower_case(bare);
  std::erase_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; });
  for (const char* stem : {"malloc", "calloc", "realloc", "memalign", "strdup", "strndup", "memdup"}) {
    for (const char* tail : {"", "n", "x", "array", "zero", "raw", "rawnn", "rawfinish", "aligned", "ordie",
                             "safe", "checked", "wrapper"}) {
      if (letters.ends_with(std::string(stem) + tail)) return true;
    }
  }
  return false;
}

std::string bare_name(std::string_view function) {
  constexpr std::string_view kUnnamed = "(anonymous namespace)::";
  std::string bare;
  for (int depth = 0; !function.empty(); function.remove_prefix(1)) {
    while (function.starts_with(kUnnamed) && function != kUnnamed) function.remove_prefix(kUnnamed.size());
    const char letter = function.front();
    if (depth == 0 && letter == '(' && !bare.ends_with('.')) break;  // Go has runtime.(*mheap).grow.
    if (letter == '<') ++depth;
    if (depth == 0) bare += letter;
    if (depth == 0 && letter == ' ' && !bare.ends_with("operator ")) bare.clear();
    if (depth > 0 && letter == '>') --depth;
  }
  return bare;
}

bool is_runtime_library(std::string_view name) {
  return starts_with_any(
      name, {"libc.so", "libc-2", "libpthread", "ld-linux", "ld-musl", "ld-2", "libstdc++.so", "libc++",
             "libstd-", "libjemalloc", "libtcmalloc", "libmimalloc"});
}

bool is_wrapper_name(std::string_view function) {
  const Words libraries = {"std::", "core::", "alloc::", "hashbrown::"};
  // Rust spells a method <Type as Trait>::name. Only the library itself implements the traits of `alloc`.
  if (function.starts_with('<')) {
    return starts_with_any(function.substr(1), libraries) ||
           function.find(" as alloc::") != std::string_view::npos ||
           function.find("::GlobalAlloc>") != std::string_view::npos;
  }
  const std::string bare = bare_name(function);
  return starts_with_any(bare, libraries) ||
         starts_with_any(
             bare, {"operator new", "__", "_IO_", "_dl_", "_int_", "sysmalloc", "arena_get", "runtime."}) ||
         bare == "_start" || ends_like_allocator(bare);
}

bool is_system_source(std::string_view path) {
  return (path.starts_with("/usr/") && path.find("/include/") != std::string_view::npos) ||
         starts_with_any(path, {"/rustc/", "/rust/deps/", "/usr/src/rustc-"}) ||
         path.find("/lib/rustlib/src/") != std::string_view::npos;
}

}  // namespace faultline::trace
