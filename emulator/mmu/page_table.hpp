#pragma once

#include <functional>

#include "emulator/types.hpp"

namespace faultline {

namespace paging {
struct WalkSteps;
extern const WalkSteps kOwnWalkSteps;
}  // namespace paging

inline constexpr u32 kMostFrames = 1 << kFrameNumberBits;

// One address space's translations. A valid entry stays at its address in the host's memory.
class PageTable {
 public:
  static constexpr Vpn kEnd{u64{1} << 36};  // No shape of table goes further.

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
