#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command exercise_command();

}  // namespace faultline
