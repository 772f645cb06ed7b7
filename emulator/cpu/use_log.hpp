#pragma once

#include <vector>

#include "emulator/devices/host_memory.hpp"
#include "emulator/mmu/tlb.hpp"

namespace faultline {

struct PageUse {
  PageId page;
  Frame frame;
  bool writes;
};

// With Observation::Complete, the uses of pages that the CPU has made since its last trap. They all hit in
// the TLB, so they changed no bit and can be told late. Translated code logs each as a number, which stands
// for the same use until the next trap.
class UseLog {
 public:
  UseLog(u64 capacity, u32 numbers);

  u32* start() const { return reinterpret_cast<u32*>(log_.data()); }
  void define(u32 number, PageUse use, Tlb::Entry& entry) { meanings()[number] = {use, &entry}; }
  void end_at(const u32* end) { size_ = end - start(); }

  std::span<const u32> numbers() const { return {start(), size_}; }
  const PageUse& operator[](u32 number) const { return meanings()[number].use; }
  Tlb::Entry& entry_of(u32 number) const { return *meanings()[number].entry; }

  // Each of `numbers` once, in the order in which they were last used. That is all that LRU cares about.
  std::span<const u32> last_uses(std::span<const u32> numbers);

 private:
  struct alignas(32) Meaning {
    PageUse use;
    Tlb::Entry* entry;
    bool seen = false;
  };
  Meaning* meanings() const { return reinterpret_cast<Meaning*>(meanings_.data()); }

  HostMemory log_;
  HostMemory meanings_;
  u64 size_ = 0;
  std::vector<u32> last_uses_;
};

}  // namespace faultline
