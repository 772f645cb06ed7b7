#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command run_command();

}  // namespace faultline
