// FIFO and LRU never name a victim here: a page's time stamp says whether it is still in memory. So a
// write-back is counted when its page comes back, or at the end.
#include "tools/replay/fast_path.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include "tools/support/sixteen_bytes.hpp"

namespace faultline::replay {
namespace {

// A stamp is a time, with the dirty bit below it.
constexpr u64 stamp_of(u64 time, u64 dirty) { return time << 1 | dirty; }
constexpr u64 time_in(u64 stamp) { return stamp >> 1; }
constexpr u64 dirty_in(u64 stamp) { return stamp & 1; }

Counts completed(Counts counts, u32 frames) {
  counts.replacements = counts.faults - std::min<u64>(counts.faults, frames);
  return counts;
}

u64 dirty_before(const std::vector<u64>& stamps, u64 time) {
  return std::ranges::count_if(stamps,
                               [&](u64 stamp) { return dirty_in(stamp) != 0 && time_in(stamp) < time; });
}

// Time is the count of faults. A page is stamped with the time at which it will be evicted.
class FifoFastPath final : public FastPath {
 public:
  explicit FifoFastPath(u32 frames) : frames_(frames) {}

  void run(const Piece& piece) override {
    stamps_.resize(piece.distinct_pages);
    u64* const stamps = stamps_.data();
    const u64 frames = frames_;
    u64 faults = counts_.faults;
    u64 writebacks = 0;
    for (const NumberedReference access : piece.numbered) {
      u64 stamp = stamps[access.page()];
      if (time_in(stamp) <= faults) [[unlikely]] {
        writebacks += dirty_in(stamp);
        stamp = stamp_of(++faults + frames, 0);
      }
      stamps[access.page()] = stamp | access.write();
    }
    counts_.references += piece.numbered.size();
    counts_.faults = faults;
    counts_.writebacks += writebacks;
  }

  Counts counts() const override {
    Counts counts = completed(counts_, frames_);
    counts.writebacks += dirty_before(stamps_, counts.faults + 1);
    return counts;
  }

 private:
  u32 frames_;
  std::vector<u64> stamps_;
  Counts counts_;
};

// Time is the count of references. A page is stamped with its last use, and is in memory unless that is
// before the horizon. An eviction moves the horizon past the oldest time that is still some page's last use.
class LruFastPath final : public FastPath {
 public:
  explicit LruFastPath(u32 frames) : frames_(frames) {}

  void run(const Piece& piece) override {
    stamps_.resize(piece.distinct_pages);
    for (std::span<const NumberedReference> left = piece.numbered; !left.empty();) {
      if (now_ - start_ == log_.size()) compact();
      const std::size_t length = std::min<std::size_t>(left.size(), log_.size() - (now_ - start_));
      take(left.first(length));
      left = left.subspan(length);
    }
    counts_.references += piece.numbered.size();
  }

  Counts counts() const override {
    Counts counts = completed(counts_, frames_);
    counts.writebacks += dirty_before(stamps_, horizon_);
    return counts;
  }

 private:
  static constexpr std::size_t kShortestLog = 1 << 14;

  // The first index from `at` whose flag is set. There is one.
  static u64 next_set(const bool* flags, u64 at) {
    for (;; at += sizeof(SixteenBytes)) {
      const unsigned clear = leading_run(sixteen_bytes_at(flags + at) == 0);
      if (clear < sizeof(SixteenBytes)) return at + clear;
    }
  }

  void take(std::span<const NumberedReference> accesses) {
    std::memcpy(log_.data() + (now_ - start_), accesses.data(), accesses.size_bytes());
    u64* const stamps = stamps_.data();
    bool* const is_last_use = is_last_use_.get();
    const u64 start = start_;
    u64 now = now_;
    u64 horizon = horizon_;
    for (const NumberedReference access : accesses) {
      u64 stamp = stamps[access.page()];
      if (time_in(stamp) >= horizon) [[likely]] {
        is_last_use[time_in(stamp) - start] = false;
      } else {
        counts_.writebacks += dirty_in(stamp);
        stamp = 0;
        if (++counts_.faults > frames_) horizon = start + next_set(is_last_use, horizon - start) + 1;
      }
      is_last_use[now - start] = true;
      stamps[access.page()] = stamp_of(now++, dirty_in(stamp) | access.write());
    }
    now_ = now;
    horizon_ = horizon;
  }

  // Starts a new log with the pages in memory, restamped as if they had been the last references.
  void compact() {
    const u64 resident = std::min<u64>(counts_.faults, frames_);
    const u64 new_start = now_ - resident;
    for (u64 i = 0, at = horizon_ - start_; i < resident; ++i, ++at) {
      at = next_set(is_last_use_.get(), at);
      log_[i] = log_[at];
      u64& stamp = stamps_[log_[i].page()];
      stamp = stamp_of(new_start + i, dirty_in(stamp));
    }
    log_.resize(std::max<std::size_t>(resident * 8, kShortestLog));
    is_last_use_ = std::make_unique<bool[]>(log_.size() + sizeof(SixteenBytes));
    std::fill_n(is_last_use_.get(), resident, true);
    start_ = horizon_ = new_start;
  }

  u32 frames_;
  std::vector<u64> stamps_;
  std::vector<NumberedReference> log_;  // This and the flags are indexed by time since start_.
  std::unique_ptr<bool[]> is_last_use_;
  u64 start_ = 1;
  u64 horizon_ = 1;
  u64 now_ = 1;
  Counts counts_;
};

// The bits are kept by page, so that a hit is one load and one store.
class ClockFastPath final : public FastPath {
 public:
  ClockFastPath(u32 frames, bool bit_on_load)
      : frames_(frames), bits_on_load_(kPresent | (bit_on_load ? kReferenced : 0)) {}

  void run(const Piece& piece) override {
    bits_.resize(piece.distinct_pages);
    u16* const bits = bits_.data();
    for (const NumberedReference access : piece.numbered) {
      const u16 old = bits[access.page()];
      if (old != 0) [[likely]] {
        bits[access.page()] = old | kReferenced | access.write();
      } else {
        load(access.page());
        bits[access.page()] = bits_on_load_ | access.write();
      }
    }
    counts_.references += piece.numbered.size();
  }

  Counts counts() const override { return completed(counts_, frames_); }

 private:
  static constexpr u16 kDirty = 1;
  static constexpr u16 kReferenced = 2;
  static constexpr u16 kPresent = 4;

  void load(u32 page) {
    if (++counts_.faults <= frames_) return face_.push_back(page);
    for (;;) {
      u32& held = face_[hand_];
      hand_ = hand_ + 1 == frames_ ? 0 : hand_ + 1;
      const u16 bits = bits_[held];
      bits_[held] = bits & ~kReferenced;
      if ((bits & kReferenced) != 0) continue;
      counts_.writebacks += bits & kDirty;
      bits_[held] = 0;
      held = page;
      return;
    }
  }

  u32 frames_;
  u16 bits_on_load_;
  std::vector<u16> bits_;
  std::vector<u32> face_;  // The page in each frame.
  std::size_t hand_ = 0;
  Counts counts_;
};

}  // namespace

bool has_fast_path(const PolicyChoice& policy) {
  return policy.name == "fifo" || policy.name == "lru" || policy.name == "clock";
}

std::unique_ptr<FastPath> make_fast_path(const PolicyChoice& policy, u32 frames, bool bit_on_load) {
  if (policy.name == "fifo") return std::make_unique<FifoFastPath>(frames);
  if (policy.name == "lru") return std::make_unique<LruFastPath>(frames);
  return std::make_unique<ClockFastPath>(frames, bit_on_load);
}

}  // namespace faultline::replay
