// The plain values of <faultline/paging.hpp> and of the kernel's events. Each kind of number is a type of its
// own, so the compiler rejects a mix-up.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>

namespace faultline {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i32 = std::int32_t;
using i64 = std::int64_t;

using Nanoseconds = u64;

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

// A page-sized place in the swap file.
struct SwapSlot : Ordinal<SwapSlot, u32> {
  using Ordinal::Ordinal;
};

// A virtual page number.
struct Vpn : Ordinal<Vpn, u64> {
  using Ordinal::Ordinal;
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

inline constexpr unsigned kFrameNumberBits = 26;

// A page-table entry.
struct Pte {
  u64 valid : 1 = 0;
  u64 no_access : 1 = 0;  // The page is in its frame, but may not even be read.
  u64 writable : 1 = 0;
  u64 executable : 1 = 0;
  u64 referenced : 1 = 0;  // Set by the MMU, cleared by the kernel.
  u64 dirty : 1 = 0;       // Likewise.
  // The other fields are faultline's own, and may change.
  u64 huge : 1 = 0;           // Part of a huge page, for all of which the MMU uses the first entry alone.
  u64 traps_on_bits : 1 = 0;  // An access that would set `referenced` or `dirty` faults instead.
  u64 frame_number : kFrameNumberBits = 0;
  u64 locked : 1 = 0;          // This mapping pins its frame.
  u64 mapping_index : 29 = 0;  // Its place in the frame's reverse map.

  Frame frame() const { return Frame(static_cast<u32>(frame_number)); }
  bool allows(Access access) const {
    return has_right(access) && (!traps_on_bits || (referenced && (dirty || access != Access::Write)));
  }
  bool has_right(Access access) const {
    return valid && (access == Access::Write ? writable : access == Access::Fetch ? executable : !no_access);
  }
};
static_assert(sizeof(Pte) == 8);

// Why a fault cannot be served.
enum class Refusal : u8 { NotMapped, Forbidden, PastEndOfFile, Unreadable, OutOfMemory };

// Traces store these enums by value: add to their ends only.
enum class FaultKind : u8 {
  ZeroFill,    // A frame was zeroed.
  File,        // The page was read from its file.
  Swap,        // The page was read from swap.
  Cow,         // A shared page was copied for its writer.
  Reclaim,     // The page was still in the free pool.
  Minor,       // The page was in memory, and only this mapping was missing.
  SoleOwner,   // A write to a copy-on-write page that nobody else has any more.
  Compressed,  // The page was decompressed.
  SoftBit,     // Taken only to keep a reference or dirty bit in software.
};
enum class FillSource : u8 { Zeros, File, Swap, Copy, Compressed };
enum class Evictor : u8 { Fault, Daemon, Program, Trimmer };

}  // namespace faultline
