#pragma once

#include "tools/sweep/request.hpp"
#include "tools/sweep/results.hpp"

namespace faultline::sweep {

// Writes the CSV and the plots into the request's folder, and prints the table.
void publish(const Results& results, const Request& request);

}  // namespace faultline::sweep
