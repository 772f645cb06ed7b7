#pragma once

#include "kernel/events.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

enum class Refusal : u8 { NotMapped, Forbidden, PastEndOfFile, Unreadable, OutOfMemory };

struct ServedFault {
  FaultKind kind;
  Page* page;
};

// The region that allows this access, or why there is none.
tl::expected<const Region*, Refusal> check_access(AddressSpace& space, Vpn vpn, Access access);

// Makes the page table allow an access that the regions allow.
tl::expected<ServedFault, Refusal> handle_fault(AddressSpace& space, Vpn vpn, Access access);

}  // namespace faultline
