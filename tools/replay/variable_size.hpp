// The policies that choose how many frames a program has: working set, VMIN and page-fault frequency.
#pragma once

#include "tools/replay/memory.hpp"

namespace faultline::replay {

// For listing. None of them has a `make`.
std::span<const PolicyInfo> variable_policies();

// Nothing if `text` names none of them. Throws std::invalid_argument if its parameter is wrong.
std::optional<ReplayPolicy> choose_variable_policy(std::string_view text);

std::unique_ptr<Memory> make_variable_memory(VariableRule rule);

}  // namespace faultline::replay
