// What labs/format1/include needs from the kernel that is running.
#pragma once

#include <string>

namespace faultline::format1 {

// The text of layout.hpp: macros that declare the old fields of the kernel's objects where they lie today.
std::string layout_header();

}  // namespace faultline::format1
