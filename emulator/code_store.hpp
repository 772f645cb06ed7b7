#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <optional>
#include <vector>

#include "emulator/host_memory.hpp"
#include "emulator/x86/decoder.hpp"

namespace faultline {

// Copies of the pages that have been executed, for the engine to translate from.
//
// The engine files translated code under physical addresses. If those were frames, every eviction of a code
// page would throw its translations away. A copy's address stays the same while the page itself faults, takes
// a frame and is evicted like any other.
class CodeStore {
 public:
  static constexpr u32 kSlots = (32 << 20) / kPageSize;

  // `drop_translations` is told of each slot before it is reused.
  explicit CodeStore(std::function<void(u32 slot)> drop_translations)
      : drop_translations_(std::move(drop_translations)) {}

  const HostMemory& memory() const { return memory_; }
  std::optional<u32> find(PageId page) const {
    const auto found = by_page_.find(page);
    return found == by_page_.end() ? std::nullopt : std::optional(found->second);
  }
  // A slot for the caller to copy `page` into. It is never `keep`.
  u32 add(PageId page, u32 keep);
  // Returns false if there was no copy.
  bool remove(PageId page);

  // What is known of the block of `size` bytes at `offset` in a slot. It is all zeros at first.
  InstructionCounts& counts(u32 slot, u64 offset, u32 size) {
    return slots_[slot].blocks[static_cast<u32>(size << kPageShift | offset)];
  }

  // The slot's possible_aborts().
  std::vector<u32>& hazards(u32 slot) { return slots_[slot].hazards; }

 private:
  struct Slot {
    PageId page;
    std::vector<u32> hazards;
    boost::unordered_flat_map<u32, InstructionCounts> blocks;
  };

  std::function<void(u32)> drop_translations_;
  HostMemory memory_{kSlots, "cannot reserve memory for translated code"};
  std::vector<Slot> slots_;
  std::vector<u32> unused_;
  boost::unordered_flat_map<PageId, u32> by_page_;
  u32 next_victim_ = 0;
};

}  // namespace faultline
