// Addresses, sizes and times. Page and frame numbers are in <faultline/types.hpp>, which the labs share.
#pragma once

#include <array>
#include <cstring>
#include <faultline/types.hpp>
#include <span>

namespace faultline {

inline constexpr Nanoseconds kMicrosecond = 1000;
inline constexpr Nanoseconds kMillisecond = 1000 * kMicrosecond;
inline constexpr Nanoseconds kSecond = 1000 * kMillisecond;
inline constexpr u64 kNever = ~u64{0};

using PageBytes = std::span<u8>;
using ConstPageBytes = std::span<const u8>;

// Names a page's contents, wherever they are mapped and whether or not they are in memory.
struct PageId : Ordinal<PageId, u64> {
  using Ordinal::Ordinal;
};

struct VirtAddr : Ordinal<VirtAddr, u64> {
  using Ordinal::Ordinal;
  constexpr explicit operator bool() const { return value != 0; }

  // Only for programs that embed a machine: see embedded_pages.hpp. We ask a PageSize.
  constexpr Vpn page() const;
  constexpr u64 offset() const;
};

// The size of a machine's pages, frames and swap slots. It converts between addresses and page numbers.
struct PageSize {
  unsigned shift;

  constexpr u64 bytes() const { return u64{1} << shift; }
  constexpr Vpn page_of(VirtAddr address) const { return Vpn(address.value >> shift); }
  constexpr u64 offset_of(VirtAddr address) const { return address.value & (bytes() - 1); }
  constexpr VirtAddr start_of(Vpn page) const { return VirtAddr(page.value << shift); }
  constexpr u64 kibibytes(u64 pages) const { return pages << (shift - 10); }
  // Rounds up.
  constexpr u64 pages_for(u64 size) const { return (size >> shift) + (size % bytes() != 0 ? 1 : 0); }
  friend constexpr bool operator==(PageSize, PageSize) = default;
};

inline constexpr PageSize kSmallestPage{12};
inline constexpr PageSize kLargestPage{16};

// Room on the stack for one page's bytes, which start with any value.
class PageBuffer {
 public:
  explicit PageBuffer(PageSize page_size) : size_(page_size.bytes()) {}

  u8* data() { return room_.data(); }
  u64 size() const { return size_; }
  u8* begin() { return data(); }
  u8* end() { return data() + size_; }
  PageBytes zeroed() {
    std::memset(data(), 0, size_);
    return {data(), size_};
  }

 private:
  u64 size_;
  std::array<u8, kLargestPage.bytes()> room_;
};

}  // namespace faultline

#ifndef FAULTLINE_OWN_SOURCE
#include "emulator/embedded_pages.hpp"
#endif
