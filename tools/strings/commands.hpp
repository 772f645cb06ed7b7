#pragma once

#include "tools/strings/reader.hpp"
#include "tools/support/command.hpp"

namespace faultline {

Command convert_command();

namespace strings {

// Adds the flags that say how to read a trace. They fill in `options`, which must outlive the command.
void add_read_options(Command& command, ReadOptions& options);

// Prints the reader's notes on standard error.
void print_notes(const Reader& reader);

}  // namespace strings
}  // namespace faultline
