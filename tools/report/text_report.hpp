// A report for the terminal.
#pragma once

#include "tools/report/comparison.hpp"
#include "tools/support/colour.hpp"

namespace faultline::report {

// Each table has its first `top` rows.
std::string summary_text(const Summary& summary, std::size_t top, const Colour& colour = {});
std::string comparison_text(const Comparison& comparison, std::size_t top, const Colour& colour = {});

}  // namespace faultline::report
