#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command replay_command();
Command translate_command();

}  // namespace faultline
