#pragma once

#include "tools/support/command.hpp"

namespace faultline::cli {

// The whole program: `faultline`, with every command under it.
Command program();

}  // namespace faultline::cli
