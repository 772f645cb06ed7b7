// The report as one HTML file. Its sources are in page/.
#pragma once

#include "tools/report/summary.hpp"

namespace faultline::report {

// Reads the trace a second time. The step-through view starts at `steps_from`.
std::string html_page(const Source& source, const Summary& summary, Nanoseconds steps_from = 0,
                      std::string_view snapshots = "[]", std::string_view table_format = "null");

}  // namespace faultline::report
