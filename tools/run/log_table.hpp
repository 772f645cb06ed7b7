// The log as a table of 80 columns.
#pragma once

#include "tools/run/narrator.hpp"
#include "tools/support/colour.hpp"

namespace faultline {

std::string log_heading(const Colour& colour);

// A fault's row has the victim whose frame it took. Any other victim gets a row before it. There is no line
// break at the end.
std::string log_rows(const Moment& moment, const LogEntry& entry, const Colour& colour);

}  // namespace faultline
