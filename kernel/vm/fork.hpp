#pragma once

#include "kernel/vm/address_space.hpp"

namespace faultline {

// An address space with the parent's contents. No page is copied until one of the two writes to it.
std::shared_ptr<AddressSpace> fork_address_space(AddressSpace& parent);

}  // namespace faultline
