#include "kernel/mechanisms/linux/split_lru.hpp"

#include "kernel/policy/inactive_ratio.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr u32 kReclaimBatch = 32;
constexpr unsigned kFirstPriority = 12;  // A scan covers a list's size divided by two to this power.
constexpr u32 kFullSwappiness = 200;

}  // namespace

// A cgroup reclaims a batch when it reaches its limit, and keeps nothing else free.
SplitLru::SplitLru(Vm& vm) : vm_(vm), batch_(std::clamp(vm.frames.total() / 8, 1U, kReclaimBatch)) {
  vm.replacement.use(*this);
  const MemoryConfig& memory = vm.config.memory;
  if (vm.daemon.low_watermark() > 0 && !memory.low_watermark && !memory.high_watermark)
    vm.daemon.set_watermarks(1, batch_);
}

// A page that comes back is active at once if it would have stayed, had the other lists made room for it.
void SplitLru::admit(Frame frame, PageId page, NextUse /*next*/) {
  Kind& kind = kind_of(frame);
  notes_[frame] = {};
  put(frame, kind.inactive);
  const std::optional<Shadow> shadow = shadows_.take(page);
  if (!shadow) return;
  const bool is_file = &kind == &files_;
  u64 room = files_.active.size() + (is_file ? 0 : files_.inactive.size());
  if (can_swap()) room += anonymous_.active.size() + (is_file ? anonymous_.inactive.size() : 0);
  if (departures_ - shadow->evicted_at > room) return;
  forget(frame);
  activate(frame);
  kind.refaulted = true;
  notes_[frame].was_active = shadow->was_active;
  if (shadow->was_active) add_cost(kind);
  vm_.events.emit(event::Mechanism{"reclaim.refaults_activated", 1, page});
}

Victim SplitLru::evict() {
  if (victims_.empty()) reclaim();
  const Frame frame = victims_.pop_oldest();
  const Page& page = *vm_.frames[frame].page;
  shadows_.push(page.id, {++departures_, notes_[frame].was_active});
  shadows_.keep_newest(vm_.frames.total());
  if (vm_.frames.dirty(frame)) add_cost(kind_of(frame));
  vm_.events.emit(
      event::Mechanism{page.file != nullptr ? "reclaim.file_pages" : "reclaim.anonymous_pages", 1});
  return {frame, page.file != nullptr ? "it reached the end of the inactive list of files' pages unreferenced"
                                      : "it reached the end of its inactive list unreferenced"};
}

// A page that read() uses twice is activated. Reading on through one page is one use.
bool SplitLru::read(MemoryObject& file, u64 index, u64 /*pages*/, const std::function<bool()>& next) {
  if (!next()) return false;
  const Page& page = *file.pages().find(index);
  const Frame frame = *page.frame;
  if (std::exchange(last_read_, page.id) == page.id || vm_.frames[frame].state != FrameState::Active)
    return true;
  if (std::exchange(notes_[frame].seen, true) && notes_[frame].list != &files_.active) {
    forget(frame);
    activate(frame);
    notes_[frame].seen = false;
  }
  return true;
}

// A page that was freed lazily needs no swap, and so goes with the files' pages.
SplitLru::Kind& SplitLru::kind_of(Frame frame) {
  const FrameInfo& info = vm_.frames[frame];
  const bool needs_no_swap = info.disposable && !info.page->slot && !vm_.frames.dirty(frame);
  return info.page->file != nullptr || needs_no_swap ? files_ : anonymous_;
}

void SplitLru::put(Frame frame, policy::FrameQueue& list) {
  list.push(frame);
  notes_[frame].list = &list;
}

void SplitLru::activate(Frame frame) {
  put(frame, kind_of(frame).active);
  ++departures_;
}

bool SplitLru::can_swap() const { return vm_.swap.used() < vm_.swap.capacity(); }

// Old costs fade, so that the balance follows the program.
void SplitLru::add_cost(Kind& kind) {
  ++kind.cost;
  if (anonymous_.cost + files_.cost <= (anonymous_.size() + files_.size()) / 4) return;
  anonymous_.cost /= 2;
  files_.cost /= 2;
}

// Where Linux would give up, this scans everything until it has a victim. Nothing sets a reference bit
// meanwhile.
void SplitLru::reclaim() {
  for (unsigned priority = kFirstPriority + 1; priority-- > 0 && victims_.size() < batch_;)
    scan(priority, false);
  while (victims_.empty()) scan(0, true);
  anonymous_.refaulted = files_.refaulted = false;
}

void SplitLru::scan(unsigned priority, bool desperate) {
  struct Quota {
    Kind* kind;
    u64 inactive;
    u64 active;
  };
  const auto quota_for = [&](Kind& kind) {
    const double share = share_of(kind, priority, desperate);
    const auto part = [&](u64 size) {
      return static_cast<u64>(static_cast<double>(size >> priority) * share);
    };
    return Quota{&kind, part(kind.inactive.size()),
                 desperate || wants_deactivation(kind) ? part(kind.active.size()) : 0};
  };
  std::array quotas{quota_for(anonymous_), quota_for(files_)};
  const auto take = [&](u64& left) {
    const u64 count = std::min<u64>(left, batch_);
    left -= count;
    return count;
  };
  for (bool more = true; more && victims_.size() < batch_;) {
    more = false;
    for (Quota& quota : quotas) {
      scan_inactive(*quota.kind, take(quota.inactive));
      scan_active(*quota.kind, take(quota.active));
      more = more || quota.inactive + quota.active > 0;
    }
  }
  if (inactive_is_low(anonymous_)) scan_active(anonymous_, batch_);
}

double SplitLru::share_of(const Kind& kind, unsigned priority, bool desperate) const {
  const u32 swappiness = *vm_.config.as_linux.swappiness;
  const double files_only = &kind == &files_ ? 1 : 0;
  if (desperate) return 1;
  if (!can_swap() || swappiness == 0) return files_only;
  if (priority == 0) return 1;
  // Cached files that nobody wants back go before anything is swapped.
  if (files_.inactive.size() >> priority > 0 && !wants_deactivation(files_)) return files_only;

  // Each is also charged the total, so that cost alone tips the balance by two to one at most.
  const u64 total = anonymous_.cost + files_.cost;
  const auto pressure = [&](const Kind& on) {
    return (&on == &files_ ? kFullSwappiness - swappiness : swappiness) /
           static_cast<double>(total + on.cost + 1);
  };
  return pressure(kind) / (pressure(anonymous_) + pressure(files_));
}

bool SplitLru::wants_deactivation(const Kind& kind) const { return kind.refaulted || inactive_is_low(kind); }

bool SplitLru::inactive_is_low(const Kind& kind) const {
  const u64 ratio = policy::inactive_ratio(kind.size() * vm_.machine.page_size.bytes());
  return kind.inactive.size() * ratio < kind.active.size();
}

// Its fault has referenced every page once, so a page must show more than that to be activated.
void SplitLru::scan_inactive(Kind& kind, u64 count) {
  for (count = std::min<u64>(count, kind.inactive.size()); count > 0; --count) {
    const Frame frame = kind.inactive.pop_oldest();
    const Use use = take_use(frame);
    const bool seen = std::exchange(notes_[frame].seen, use.mappings > 0);
    if (use.mappings == 0) {
      put(frame, victims_);
    } else if (seen || use.mappings > 1 || use.as_code) {
      activate(frame);
    } else {
      put(frame, kind_of(frame).inactive);
    }
  }
}

// Only code that is in use stays active.
void SplitLru::scan_active(Kind& kind, u64 count) {
  for (count = std::min<u64>(count, kind.active.size()); count > 0; --count) {
    const Frame frame = kind.active.pop_oldest();
    const bool stays = take_use(frame).as_code;
    notes_[frame].was_active = notes_[frame].was_active || !stays;
    put(frame, stays ? kind.active : kind.inactive);
  }
}

SplitLru::Use SplitLru::take_use(Frame frame) {
  const FrameInfo& info = vm_.frames[frame];
  Use use;
  for (const Mapping& mapping : info.mappings) {
    if (!mapping.hardware_entry().referenced) continue;
    ++use.mappings;
    use.as_code = use.as_code || (mapping.pte->executable && info.page->file != nullptr);
  }
  // Another mechanism may have moved a mapping's bit to the frame.
  if (use.mappings == 0 && info.referenced && !info.mappings.empty()) use.mappings = 1;
  vm_.frames.clear_referenced(frame);
  return use;
}

}  // namespace faultline
