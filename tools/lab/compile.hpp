// Turns a student's files into something that `faultline run` can load.
#pragma once

#include "tools/lab/build_cache.hpp"
#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// The flags that an editor needs for a file of this lab.
Words editor_flags(const Lab& lab);

// `spare` is as for build_shared_object(). These throw if the host lacks something, and Ungradable for work
// that cannot be migrated.

// A shared object for --kernel.
Built build_kernel(const Lab& lab, const std::string& submission, const std::string& spare);
// What --policy takes.
Built build_plugin(const LabFile& file, const std::string& submission, const std::string& spare);

}  // namespace faultline::lab
