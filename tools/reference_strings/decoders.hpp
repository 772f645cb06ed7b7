// The wrappings that an input may come in, each known by its first bytes.
#pragma once

#include "tools/reference_strings/input.hpp"

namespace faultline::reference_strings {

// Undoes gzip and zstd. Other input is given back as it is.
Input decompressed(Input input);

// Turns UTF-16 and UTF-32 into UTF-8. Other input is given back as it is.
Input as_utf8(Input input);

}  // namespace faultline::reference_strings
