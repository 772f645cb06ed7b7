// "Did you mean" for a mistyped name.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace faultline {

// The name that `typed` most likely stands for, in any letter case, if one is near enough.
std::optional<std::string> closest_name(std::string_view typed, const std::vector<std::string>& names);

// "; did you mean 'clock'?", ready to end a message, or "" when no name is near.
std::string did_you_mean(std::string_view typed, const std::vector<std::string>& names);

// A whole message: "unknown policy 'clok'; did you mean 'clock'?", or with every choice when none is near.
std::string unknown_name(std::string_view kind, std::string_view typed,
                         const std::vector<std::string>& names);

}  // namespace faultline
