// A program that finds the CPU too old gives up in a way of its own, but nearly always says why.
#pragma once

#include "kernel/fs/io_buffer.hpp"
#include "kernel/syscall/call.hpp"

namespace faultline {

// Looks at the start of what a guest is writing to standard error, without referencing it. If that names
// something that only a newer CPU declares, adds a hint to the kernel's.
void notice_cpu_complaint(const Subsystems& kernel, IoBuffer message);

}  // namespace faultline
