#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command sweep_command();
Command merge_command();

}  // namespace faultline
