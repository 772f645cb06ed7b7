#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command report_command();

namespace report {

// Whether writing to one path would destroy what the other holds.
bool same_file(const std::string& one, const std::string& other);

}  // namespace report

}  // namespace faultline
