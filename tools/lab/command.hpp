#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command lab_command();

}  // namespace faultline
