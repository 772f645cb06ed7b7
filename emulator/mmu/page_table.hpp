#pragma once

#include <functional>

#include "emulator/types.hpp"

namespace faultline {

inline constexpr unsigned kFrameNumberBits = 26;
inline constexpr u32 kMostFrames = 1 << kFrameNumberBits;

inline constexpr u64 kPagesPerHugePage = 512;
constexpr Vpn huge_page_of(Vpn vpn) { return vpn - vpn.value % kPagesPerHugePage; }

// A page-table entry.
struct Pte {
  u64 valid : 1 = 0;
  u64 no_access : 1 = 0;  // The page is in its frame, but may not even be read.
  u64 writable : 1 = 0;
  u64 executable : 1 = 0;
  u64 referenced : 1 = 0;     // Set by the MMU, cleared by the kernel.
  u64 dirty : 1 = 0;          // Likewise.
  u64 huge : 1 = 0;           // Part of a huge page, for all of which the MMU uses the first entry alone.
  u64 traps_on_bits : 1 = 0;  // An access that would set `referenced` or `dirty` faults instead.
  u64 frame_number : kFrameNumberBits = 0;
  // The MMU ignores the rest.
  u64 locked : 1 = 0;          // This mapping pins its frame.
  u64 mapping_index : 29 = 0;  // Its place in the frame's reverse map.

  Frame frame() const { return Frame(static_cast<u32>(frame_number)); }
  // The entry that the MMU uses for `vpn`, whose entry this is.
  Pte& leader(Vpn vpn) { return *(this - (huge ? vpn - huge_page_of(vpn) : 0)); }
  bool allows(Access access) const {
    return has_right(access) && (!traps_on_bits || (referenced && (dirty || access != Access::Write)));
  }
  bool has_right(Access access) const {
    return valid && (access == Access::Write ? writable : access == Access::Fetch ? executable : !no_access);
  }
};
static_assert(sizeof(Pte) == 8);

// One address space's translations. A valid entry stays at its address in the host's memory.
class PageTable {
 public:
  static constexpr Vpn kEnd{u64{1} << 36};

  // What the MMU finds, and how many reads of memory that takes.
  struct Walk {
    Pte* pte;
    u32 reads;
  };
  using Visitor = std::function<void(Vpn, Pte&)>;

  explicit PageTable(u32 asid) : asid_(asid) {}
  PageTable(const PageTable&) = delete;
  PageTable& operator=(const PageTable&) = delete;
  virtual ~PageTable() = default;

  // Tags this table's entries in the TLB.
  u32 asid() const { return asid_; }

  // These give null, or an entry that is not valid, for a page that is not mapped.
  virtual Walk walk(Vpn vpn) const = 0;
  virtual Pte* find(Vpn vpn) const = 0;

  // Maps a page that is not mapped.
  virtual Pte& insert(Vpn vpn, Pte pte) = 0;
  virtual void erase(Pte& pte) = 0;
  // In order of address. The visitor may erase entries.
  virtual void for_each_valid(PageRange range, const Visitor& visit) const = 0;
  // Gives back the memory that served only `range`, where nothing is mapped.
  virtual void prune(PageRange /*range*/) {}
  // How much of the kernel's memory it takes.
  virtual u64 bytes() const = 0;

  u32 home_node = 0;  // Where its process runs.

 private:
  u32 asid_;
};

inline constexpr PageRange kAllPages{Vpn(0), PageTable::kEnd};

}  // namespace faultline
