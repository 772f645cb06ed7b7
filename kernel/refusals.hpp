#pragma once

#include <set>
#include <string>

namespace faultline {

// What guests asked for in vain. Each is a line of the run's summary.
using Refusals = std::set<std::string>;

}  // namespace faultline
