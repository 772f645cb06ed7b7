// Policies as users name them: built in, or in a file of their own.
#pragma once

#include "kernel/policy/registry.hpp"
#include "tools/support/command.hpp"

namespace faultline {

// Reads what follows --policy. A name with a slash, or that ends as C, C++, Python or a shared object does,
// is a plug-in. Throws std::invalid_argument, with a message for the user, if it cannot be used; a compiler's
// own messages go to standard error. A plug-in that later breaks a rule makes its Policy throw
// std::runtime_error. `others` are policies that the caller handles itself, and may be suggested.
PolicyChoice resolve_policy(std::string_view name_or_file, std::span<const PolicyInfo> others = {});

// The names of the built-in policies, and then of `others`.
std::vector<std::string> policy_names_with(std::span<const PolicyInfo> others);
inline std::vector<std::string> policy_names() { return policy_names_with({}); }

// `variable_size` are listed after the built-in policies.
Command policies_command(std::span<const PolicyInfo> variable_size);

}  // namespace faultline
