#pragma once

#include "kernel/vm/page.hpp"

namespace faultline {

// Writes those of the frames that are dirty, in this order, to adjacent swap slots if it can find them. Some
// stay dirty if swap is full.
void write_together(Vm& vm, std::span<const Frame> frames);

}  // namespace faultline
