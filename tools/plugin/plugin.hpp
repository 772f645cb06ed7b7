// Policies as users name them: built in, or in a file of their own.
#pragma once

#include "kernel/policy/registry.hpp"

namespace faultline {

// Reads what follows --policy. Throws std::invalid_argument, with a message for the user, if it cannot.
PolicyChoice resolve_policy(std::string_view name_or_file);

}  // namespace faultline
