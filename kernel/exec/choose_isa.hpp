// The first program decides which machine is built, so it is looked at before there is a kernel to open it.
#pragma once

#include "kernel/config.hpp"
#include "kernel/exec/exec.hpp"

namespace faultline {

// Sets the instruction set to that of `program`, and the libraries' folder to its default. Throws StartError
// if this build lacks it. What cannot be run at all is left for the kernel to explain.
void choose_isa(Config& config, const Program& program);

}  // namespace faultline
