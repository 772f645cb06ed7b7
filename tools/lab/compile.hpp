// Turns a student's files into something that runs.
#pragma once

#include "tools/lab/rubric.hpp"

namespace faultline::lab {

// What a student's code became, or why it did not.
struct Built {
  std::string path;  // Nothing, if it failed.
  Words messages;    // The compiler's.
};

// The flags that a file of this name is compiled with.
Words compiler_flags(const std::string& name);

// These work in `output`, an absolute path. They throw only if the host lacks something.

// A program that is `faultline run` with the student's files in place of the kernel's.
Built build_kernel(const Lab& lab, const std::string& submission, const std::string& output);
// The same, unless `output` has it already, from the files as they are now.
Built rebuild_kernel(const Lab& lab, const std::string& submission, const std::string& output);

// A shared object for --policy.
Built build_plugin(const LabFile& file, const std::string& submission, const std::string& output);

}  // namespace faultline::lab
