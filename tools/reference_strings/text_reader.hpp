#pragma once

#include "tools/reference_strings/reader.hpp"

namespace faultline::reference_strings {

// Reads any of the text formats from UTF-8.
std::unique_ptr<Reader> read_text(Input input, const ReadOptions& options);

}  // namespace faultline::reference_strings
