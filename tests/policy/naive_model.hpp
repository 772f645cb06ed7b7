// The classic policies as a student would work them on paper: a row of frames, searched at each fault.
// It shares no code with the real ones.
#pragma once

#include <algorithm>
#include <utility>

#include "tests/policy/strings.hpp"

namespace faultline::testing {

struct NaiveRules {
  std::string policy;
  std::string tie = "oldest";
  u64 period = 0;  // LFU's decay, or aging's tick.
  u64 size = 0;    // Aging's width, GCLOCK's highest counter, the hands' spread, or WSClock's window.
};

class NaiveModel {
 public:
  struct Slot {
    std::optional<PageId> page;
    bool referenced = false;
    bool dirty = false;
    i64 loaded = 0, used = 0, count = 0, history = 0;
    u64 seen = 0;
  };

  NaiveModel(NaiveRules rules, const SimulationOptions& options, const ReferenceString& string)
      : slots(options.frames), rules_(std::move(rules)), options_(options), string_(string) {
    for (u32 frame = options.frames; frame-- > 0;) free_.push_back(frame);
  }

  void step() {
    const auto [page, kind] = string_[now_];
    const auto slot =
        std::find_if(slots.begin(), slots.end(), [page = page](const Slot& s) { return s.page == page; });
    if (kind == Reference::Kind::Tick) {
      tick();
    } else if (kind == Reference::Kind::Read || kind == Reference::Kind::Write) {
      access(slot == slots.end() ? nullptr : &*slot, page, kind == Reference::Kind::Write);
    } else if (slot != slots.end() && kind == Reference::Kind::Clean) {
      slot->dirty = false;
    } else if (slot != slots.end()) {
      *slot = {};
      free_.push_back(slot - slots.begin());
    }
    ++now_;
  }

  std::vector<Slot> slots;
  SimulationCounts counts;

 private:
  bool is(std::string_view policy) const { return rules_.policy == policy; }

  void access(Slot* slot, PageId page, bool write) {
    if (slot == nullptr) {
      ++counts.faults;
      slot = &make_room();
      *slot = {.page = page, .referenced = options_.bit_on_load, .loaded = now_, .seen = ticks_};
    } else {
      slot->referenced = true;
    }
    slot->dirty |= write;
    slot->used = now_;
    ++slot->count;
    if (is("gclock")) slot->count = std::min<i64>(slot->count, rules_.size);
    ++counts.references;
    if (options_.tick_every != 0 && counts.references % options_.tick_every == 0) tick();
  }

  Slot& make_room() {
    if (!free_.empty()) {
      Slot& slot = slots[free_.back()];
      free_.pop_back();
      return slot;
    }
    Slot& slot = is("clock") || is("cleaning-clock") ? clock()
                 : is("gclock")                      ? gclock()
                 : is("esc")                         ? esc()
                 : is("two-handed")                  ? two_handed()
                 : is("wsclock")                     ? wsclock()
                                                     : lowest();
    ++counts.replacements;
    counts.writebacks += slot.dirty ? 1 : 0;
    return slot;
  }

  void tick() {
    const bool due = rules_.period != 0 && (ticks_ + 1) % rules_.period == 0;
    ++ticks_;
    for (Slot& slot : slots) {
      if (is("lfu") && due) slot.count /= 2;
      if (is("aging") && due)
        slot.history = slot.history / 2 + (slot.referenced ? 1 << (rules_.size - 1) : 0);
      if (is("nfu")) slot.history += slot.referenced ? 1 : 0;
      if (is("nru") || is("nfu") || (is("aging") && due)) slot.referenced = false;
    }
  }

  i64 worth(const Slot& slot) const {
    if (is("fifo") || is("lifo")) return is("fifo") ? slot.loaded : -slot.loaded;
    if (is("lru") || is("mru")) return is("lru") ? slot.used : -slot.used;
    if (is("lfu") || is("mfu")) return is("lfu") ? slot.count : -slot.count;
    if (is("nru")) return 2 * slot.referenced + slot.dirty;
    if (is("nfu")) return slot.history;
    if (is("aging")) return 1000 * slot.referenced + slot.history;
    for (std::size_t i = now_; i < string_.size(); ++i) {
      if (string_[i].page != slot.page) continue;
      if (string_[i].kind == Reference::Kind::Free) break;
      if (string_[i].kind <= Reference::Kind::Write) return -static_cast<i64>(i);
    }
    return -1'000'000;
  }

  Slot& lowest() {
    const auto key = [&](const Slot& slot) {
      return std::pair(worth(slot), rules_.tie == "oldest" ? slot.loaded
                                    : rules_.tie == "lru"  ? slot.used
                                                           : 0);
    };
    return *std::min_element(slots.begin(), slots.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  }

  Slot& advance() { return slots[hand_++ % slots.size()]; }

  void clean(Slot& slot) {
    slot.dirty = false;
    ++counts.cleanings;
  }

  Slot& clock() {
    for (;;) {
      Slot& slot = advance();
      if (slot.referenced) {
        slot.referenced = false;
        slot.seen = ticks_;
      } else if (slot.dirty && is("cleaning-clock")) {
        clean(slot);
      } else {
        return slot;
      }
    }
  }

  Slot& gclock() {
    for (;;) {
      if (Slot& slot = advance(); slot.count-- == 0) return slot;
    }
  }

  Slot& esc() {
    for (std::size_t steps = 0;; ++steps) {
      const bool wants_dirty = steps / slots.size() % 2 == 1;
      Slot& slot = advance();
      if (!slot.referenced && slot.dirty == wants_dirty) return slot;
      if (wants_dirty) slot.referenced = false;
    }
  }

  Slot& two_handed() {
    for (;;) {
      slots[(hand_ + std::min<u64>(rules_.size, slots.size() - 1)) % slots.size()].referenced = false;
      if (Slot& slot = advance(); !slot.referenced) return slot;
    }
  }

  Slot& wsclock() {
    const u64 cleanings = counts.cleanings;
    for (std::size_t steps = 0; gave_up_ != ticks_; ++steps) {
      if (steps == slots.size() && counts.cleanings == cleanings) break;
      Slot& slot = advance();
      if (std::exchange(slot.referenced, false)) slot.seen = ticks_;
      if (ticks_ - slot.seen <= rules_.size) continue;
      if (!slot.dirty) return slot;
      clean(slot);
    }
    gave_up_ = ticks_;
    return clock();
  }

  NaiveRules rules_;
  SimulationOptions options_;
  const ReferenceString& string_;
  std::vector<u32> free_;
  i64 now_ = 0;
  u64 hand_ = 0;
  u64 ticks_ = 0;
  u64 gave_up_ = kNever;
};

}  // namespace faultline::testing
