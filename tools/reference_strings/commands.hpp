// `faultline convert`, and what every command that reads a trace shares.
#pragma once

#include "tools/reference_strings/reader.hpp"
#include "tools/support/command.hpp"

namespace faultline {

Command convert_command();

namespace reference_strings {

// Adds the flags that say how to read a trace. They fill in `options`, which must outlive the command.
void add_read_options(Command& command, ReadOptions& options);

// Throws std::invalid_argument if writing `output` would destroy `input`.
void refuse_to_overwrite(const std::string& input, const std::string& output);

// Prints the reader's notes on standard error.
void print_notes(const Reader& reader);

}  // namespace reference_strings
}  // namespace faultline
