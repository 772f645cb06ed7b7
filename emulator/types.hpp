// Addresses, page numbers and frame numbers. Each is a type of its own, so the compiler rejects a mix-up.
#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace faultline {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i32 = std::int32_t;
using i64 = std::int64_t;

using Nanoseconds = u64;
inline constexpr Nanoseconds kMicrosecond = 1000;
inline constexpr Nanoseconds kMillisecond = 1000 * kMicrosecond;
inline constexpr Nanoseconds kSecond = 1000 * kMillisecond;
inline constexpr u64 kNever = ~u64{0};

using PageBytes = std::span<u8>;
using ConstPageBytes = std::span<const u8>;

// A number that mixes only with its own kind: position + distance is a position, and two positions differ
// by a distance.
template <class Self, class Rep>
struct Ordinal {
  Rep value = 0;

  constexpr Ordinal() = default;
  constexpr explicit Ordinal(Rep number) : value(number) {}

  friend constexpr bool operator==(Self a, Self b) { return a.value == b.value; }
  friend constexpr auto operator<=>(Self a, Self b) { return a.value <=> b.value; }
  friend constexpr Self operator+(Self a, u64 distance) { return Self(static_cast<Rep>(a.value + distance)); }
  friend constexpr Self operator-(Self a, u64 distance) { return Self(static_cast<Rep>(a.value - distance)); }
  friend constexpr Rep operator-(Self a, Self b) { return a.value - b.value; }
  friend constexpr Self& operator+=(Self& a, u64 distance) { return a = a + distance; }
  friend constexpr Self& operator++(Self& a) { return a += 1; }
  friend constexpr std::size_t hash_value(Self a) { return a.value; }
};

// A frame of physical memory.
struct Frame : Ordinal<Frame, u32> {
  using Ordinal::Ordinal;
};

// Names a page's contents, wherever they are mapped and whether or not they are in memory.
struct PageId : Ordinal<PageId, u64> {
  using Ordinal::Ordinal;
};

// A page-sized place in the swap file.
struct SwapSlot : Ordinal<SwapSlot, u32> {
  using Ordinal::Ordinal;
};

// A virtual page number.
struct Vpn : Ordinal<Vpn, u64> {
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

// The pages from `first` up to, and without, `end`.
struct PageRange {
  Vpn first;
  Vpn end;

  constexpr u64 size() const { return end - first; }
  constexpr bool contains(Vpn page) const { return first <= page && page < end; }
};

enum class Access : u8 { Read, Write, Fetch };

struct Protection {
  bool read = false;
  bool write = false;
  bool execute = false;

  // As on x86-64, any right implies the right to read.
  constexpr bool allows(Access access) const {
    return access == Access::Write ? write : access == Access::Fetch ? execute : read || write || execute;
  }
  friend constexpr bool operator==(Protection, Protection) = default;
};

}  // namespace faultline

#ifndef FAULTLINE_OWN_SOURCE
#include "emulator/embedded_pages.hpp"
#endif
