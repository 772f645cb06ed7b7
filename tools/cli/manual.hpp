#pragma once

#include <string>

#include "tools/support/command.hpp"

namespace faultline::cli {

// The manual page of `root` and every command under it, in roff.
std::string manual_page(const Command& root);

}  // namespace faultline::cli
