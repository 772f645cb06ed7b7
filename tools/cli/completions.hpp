// Tab completion of the commands under `root`, their options, and those options' values.
#pragma once

#include <string>

#include "tools/support/command.hpp"

namespace faultline::cli {

std::string bash_completions(const Command& root);
std::string fish_completions(const Command& root);
std::string zsh_completions(const Command& root);

}  // namespace faultline::cli
