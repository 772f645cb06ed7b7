// A program that finds too little in cpuid gives up in a way of its own, but nearly always says why.
#pragma once

#include "kernel/fs/io_buffer.hpp"

namespace faultline {

class Kernel;

// Looks at the start of what a guest is writing to standard error, without referencing it. If that names
// something that only x86-64-v3 declares, and the CPU is less, adds a hint to the kernel's.
void notice_cpu_complaint(Kernel& kernel, IoBuffer message);

}  // namespace faultline
