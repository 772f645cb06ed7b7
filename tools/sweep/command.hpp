#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command sweep_command();

}  // namespace faultline
