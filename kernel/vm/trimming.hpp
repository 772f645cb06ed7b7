// Taking pages from a process without asking the policy, and giving them back.
#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// Evicts the pages that have left their working sets: all of them under working-set allocation, or else
// enough to bring the free frames up to --trim, from the processes that have most first.
void trim_working_sets(Vm& vm);

// Evicts every page that `space` alone maps, writing the dirty ones side by side. Tells how many.
u64 swap_out(AddressSpace& space);

// Starts reading its working set back, and tells how many pages that takes.
u64 swap_in(AddressSpace& space);

}  // namespace faultline
