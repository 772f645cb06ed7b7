// A policy may be handed in as Python: clock.py in place of clock.c.
#pragma once

#include "tools/lab/build_cache.hpp"
#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// The lab with NAME.py for each plug-in that the submission has as a policy in Python, unless the file in C
// has been worked on.
Lab with_python_files(Lab lab, const std::string& submission);

// There is nothing to build, so this only looks for forbidden functions. Throws if the host has no Python.
Built check_python(const LabFile& file, const std::string& submission);

}  // namespace faultline::lab
