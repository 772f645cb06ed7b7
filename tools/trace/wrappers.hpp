// Tells the code that only passes a request for memory along from the code that wanted the memory.
#pragma once

#include <string>
#include <string_view>

namespace faultline::trace {

// A demangled function without its result, template arguments and parameters: "std::vector::push_back".
std::string bare_name(std::string_view function);

// The C and C++ libraries, the dynamic linker, and allocators that come as a library. `name` is the file's.
bool is_runtime_library(std::string_view name);

// Whether the name ends in an allocator's, or in that and one of the usual tails: xmalloc, g_malloc0_n and
// sqlite3DbMallocRawNN do, and malloc_heavy_loop does not.
bool ends_like_allocator(std::string_view bare);

// Whether a function is part of a language's standard library, or is named like xmalloc or g_strdup.
bool is_wrapper_name(std::string_view function);

// A header of the system's, or a file of Rust's standard library.
bool is_system_source(std::string_view path);

}  // namespace faultline::trace
