// What differs from one architecture to the next: the bits of a walk, and the registers.
#pragma once

#include "tools/run/debug/views.hpp"

namespace faultline::debug {

// The address in its fields, and the entry that the MMU reads at each level. Nothing for a hashed table.
Lines show_walk(const TableShape& shape, const PageTable& table, VirtAddr address);
// In the middle of a block the saved PC is stale, so the running thread's is given.
Lines show_registers(const CpuContext& context, std::optional<VirtAddr> pc);

}  // namespace faultline::debug
