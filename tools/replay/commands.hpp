#pragma once

#include "tools/support/command.hpp"

namespace faultline {

Command replay_command();
Command translate_command();
Command access_time_command();

}  // namespace faultline
