// What a replacement policy is. The live kernel and `replay` drive the same classes.
#pragma once

#include <optional>
#include <string_view>

#include "emulator/types.hpp"

namespace faultline {

// The reference and dirty bits of the frames that a policy holds.
class FrameBits {
 public:
  virtual ~FrameBits() = default;
  virtual bool referenced(Frame frame) const = 0;
  virtual void clear_referenced(Frame frame) = 0;
  virtual bool dirty(Frame frame) const = 0;
  // Writes a dirty page back and leaves it in its frame. It stays dirty if swap is full.
  virtual void clean(Frame frame) = 0;
};

// What a policy must be told. Each need costs a live run more than the one before.
enum class Needs : u8 { Bits, EveryReference, Future };

// Where a page is next referenced, as a position in the reference string, or kNever.
// It has a meaning only for a policy that needs the future.
using NextUse = u64;

struct Victim {
  Frame frame;
  std::string_view why;  // Completes "chosen because ...". It outlives the policy.
};

// The number that a policy keeps for a page, for showing to people.
struct PageScore {
  std::string_view name;  // Such as "counter". It outlives the policy.
  u64 value = 0;
  u64 binary_digits = 0;  // 0 if it is shown in decimal.
};

// A policy holds any subset of the frames: those that are free, pinned or another process's are never
// admitted, so every frame that it holds is a fair victim. A fault is miss(), evict() if no frame is free,
// then admit(). The pageout daemon calls evict() many times in a row, with no miss().
class Policy {
 public:
  virtual ~Policy() = default;

  // `page` is about to be brought in.
  virtual void miss(PageId /*page*/) {}

  // Takes charge of `frame`, which now holds `page`. The reference that caused this gets no touch().
  virtual void admit(Frame frame, PageId page, NextUse next) = 0;

  // A reference to a held frame. A policy that needs only bits is never told.
  virtual void touch(Frame /*frame*/, NextUse /*next*/) {}

  // Whether a touch() undoes all effect of the frame's earlier ones, so that a live run may leave those out.
  virtual bool heeds_only_last_touch() const { return false; }

  // Chooses a held frame and lets go of it. At least one is held.
  virtual Victim evict() = 0;

  // Lets go of a held frame whose page was freed or pinned.
  virtual void forget(Frame frame) = 0;

  // The timer interrupt.
  virtual void tick() {}

  // The frame that a clock looks at next.
  virtual std::optional<Frame> hand() const { return std::nullopt; }

  // What the policy has noted of a held frame, if that is one number.
  virtual std::optional<PageScore> score_of(Frame /*frame*/) const { return std::nullopt; }
};

}  // namespace faultline
