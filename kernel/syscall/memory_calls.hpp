// What the memory system calls share.
#pragma once

#include "kernel/syscall/call.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

// The pages of a call's address and length. Fails with EINVAL if the address is not a page's, or with
// `if_too_long` if they pass the end of user space.
Result<PageRange> pages_of(const Call& call, VirtAddr address, u64 length, int if_too_long);

// Fails with ENOMEM if `pages` more would pass RLIMIT_AS, or if there are too many regions.
Result<> check_room(Call& call, u64 pages);
// Fails if `pages` more cannot be locked.
Result<> check_lockable(Call& call, u64 pages);

// Faults in `range` as the program's own accesses would, except where it is to be locked only on a fault.
// Returns false if it stopped at a page that was refused.
enum class OnRefusal : u8 { NextRegion, Stop };
bool populate(Call& call, PageRange range, OnRefusal on_refusal = OnRefusal::NextRegion);

}  // namespace faultline
