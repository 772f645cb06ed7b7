// Compiles a student's files into a shared object, unless the same files have been compiled before.
#pragma once

#include <map>

#include "tools/lab/files.hpp"

namespace faultline::lab {

struct Recipe {
  Words sources;  // Each is one of `generated`, or else a file of the submission.
  Words flags;
  Words link_flags;
  std::map<std::string, std::string> generated;  // Files that are put on the include path, by name.
};

// What a student's code became, or why it did not.
struct Built {
  std::string path;  // Nothing, if it failed.
  Words messages;    // The compiler's.
};

// The result is kept in the user's cache folder or, if there is none, in `spare`, an absolute path. This
// throws only if the host lacks something.
Built build_shared_object(const Recipe& recipe, const std::string& submission, const std::string& spare);

}  // namespace faultline::lab
