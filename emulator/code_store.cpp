#include "emulator/code_store.hpp"

namespace faultline {

u32 CodeStore::add(PageId page, u32 keep) {
  if (unused_.empty() && slots_.size() < kSlots) {
    unused_.push_back(static_cast<u32>(slots_.size()));
    slots_.emplace_back();
  }
  for (; unused_.empty(); next_victim_ = (next_victim_ + 1) % kSlots) {
    if (next_victim_ != keep) remove(slots_[next_victim_].page);
  }
  const u32 slot = unused_.back();
  unused_.pop_back();
  slots_[slot].page = page;
  by_page_.emplace(page, slot);
  return slot;
}

bool CodeStore::remove(PageId page) {
  const std::optional<u32> slot = find(page);
  if (!slot) return false;
  drop_translations_(*slot);
  slots_[*slot].blocks.clear();
  by_page_.erase(page);
  unused_.push_back(*slot);
  return true;
}

}  // namespace faultline
