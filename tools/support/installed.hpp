// Finds the files that come with faultline. They are looked for from the executable's own place, so an
// installation can be moved, and the build folder is laid out like one. Each function gives an absolute path,
// or throws std::runtime_error if the files are not there.
#pragma once

#include <string>
#include <string_view>

namespace faultline {

std::string executable_path();

// PREFIX/share/faultline/`name`, such as "labs", "presets" or "userland/matrix".
std::string data_path(std::string_view name);

// PREFIX/include, which holds faultline/ and its headers for plug-ins.
std::string include_path();

}  // namespace faultline
