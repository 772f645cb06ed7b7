// A machine that another program embeds has pages of 4 KiB, and that program is promised these names. Our own
// source does not see them, so that it cannot assume a size by mistake.
#pragma once

#include "emulator/types.hpp"

namespace faultline {

inline constexpr unsigned kPageShift = kSmallestPage.shift;
inline constexpr u64 kPageSize = kSmallestPage.bytes();

constexpr Vpn VirtAddr::page() const { return kSmallestPage.page_of(*this); }
constexpr u64 VirtAddr::offset() const { return kSmallestPage.offset_of(*this); }
constexpr VirtAddr start_of(Vpn page) { return kSmallestPage.start_of(page); }
constexpr u64 pages_for(u64 bytes) { return kSmallestPage.pages_for(bytes); }

}  // namespace faultline
