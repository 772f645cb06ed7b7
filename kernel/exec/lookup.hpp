// From a program's name to the file that runs: PATH, and then #! lines.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace faultline {

// Where a shell would look for `name`, in order.
std::vector<std::string> candidate_paths(const std::string& name,
                                         const std::vector<std::string>& environment);

inline constexpr int kMaxScriptDepth = 5;
// The first bytes of a file. The last is always 0.
using ProgramStart = std::array<char, 256>;
// The interpreter that a script's first line names, and at most one argument. Nothing if it is not a script.
std::vector<std::string> script_command(const ProgramStart& start);

}  // namespace faultline
