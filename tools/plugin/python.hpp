// Policies in Python. They run in a child process, so that faultline needs neither Python's headers nor its
// library.
#pragma once

#include "tools/plugin/instance.hpp"

namespace faultline::plugin {

// The interpreter is $PYTHON, or else python3. All the instances share it.
Loader python_loader(const std::string& path);

}  // namespace faultline::plugin
