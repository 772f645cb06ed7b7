// S3-FIFO (Yang and others). Most pages are used only briefly, so new ones go through a small queue and leave
// early. Those that are used again there, or return as ghosts, join the main queue, where each use buys
// another trip, up to three.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class S3Fifo final : public Policy {
 public:
  S3Fifo(const PolicyContext& context, const PolicySettings& settings)
      : small_share_(context.capacity * settings["small"] / 100),
        main_share_(context.capacity - small_share_),
        ghost_limit_(context.capacity * settings["ghost"] / 100),
        threshold_(settings["threshold"]) {}

  void miss(PageId page) override { returning_ = ghosts_.take(page) ? std::optional(page) : std::nullopt; }

  void admit(Frame frame, PageId page, NextUse) override {
    if (returning_ != page) miss(page);
    const bool overflows = filling_ && small_.size() >= small_share_;
    (returning_ || overflows ? main_ : small_).push(frame);
    returning_.reset();
    pages_[frame] = page;
    uses_[frame] = 0;
  }

  void touch(Frame frame, NextUse) override {
    if (u8& uses = uses_.known(frame); uses < 3) ++uses;
  }

  Victim evict() override {
    filling_ = false;
    if (main_.size() <= main_share_) {
      if (const auto frame = evict_small())
        return {*frame, "it reached the end of the small queue with too few uses"};
    }
    for (; uses_[main_.oldest()] > 0; main_.renew(main_.oldest())) --uses_[main_.oldest()];
    return {main_.pop_oldest(), "it reached the end of the main queue with no uses left"};
  }

  void forget(Frame frame) override { (main_.contains(frame) ? main_ : small_).remove(frame); }

 private:
  std::optional<Frame> evict_small() {
    while (!small_.empty()) {
      const Frame frame = small_.pop_oldest();
      if (uses_[frame] < threshold_) {
        ghosts_.push(pages_[frame]);
        ghosts_.keep_newest(ghost_limit_);
        return frame;
      }
      uses_[frame] = 0;
      main_.push(frame);
    }
    return std::nullopt;
  }

  u64 small_share_;
  u64 main_share_;
  u64 ghost_limit_;
  u64 threshold_;
  FrameQueue small_;
  FrameQueue main_;
  PageHistory<> ghosts_;
  FrameMap<PageId> pages_;
  FrameMap<u8> uses_;
  std::optional<PageId> returning_;
  bool filling_ = true;
};

}  // namespace

PolicyInfo s3fifo() {
  return {.name = "s3-fifo",
          .summary = "Drops new pages early from a small queue, unless they are used again",
          .needs = Needs::EveryReference,
          .parameters =
              {{.name = "small",
                .help = "Percent of memory for the small queue",
                .default_value = 10,
                .most = 100},
               {.name = "ghost", .help = "Ghosts, as a percent of memory", .default_value = 90, .most = 1000},
               {.name = "threshold",
                .help = "Hits that move a page to the main queue",
                .default_value = 2,
                .least = 1,
                .most = 3}},
          .make = make<S3Fifo>};
}

}  // namespace faultline::policy
