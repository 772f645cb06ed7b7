#pragma once

#include "kernel/kernel.hpp"

namespace faultline {

// Makes a process for a program that the user named, as a shell would. Throws StartError.
Process& start_program(Kernel& kernel, const Program& program);

}  // namespace faultline
