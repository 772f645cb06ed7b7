// ARC, the adaptive replacement cache (Megiddo and Modha). Pages used once and pages used again have an LRU
// list each (T1 and T2), and each list has ghosts (B1 and B2). A fault on a ghost shows that its list was too
// short, and moves the target (p) in that list's favour.
#include <algorithm>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class Arc final : public Policy {
 public:
  explicit Arc(const PolicyContext& context) : capacity_(context.capacity) {}

  void miss(PageId page) override {
    const double once = once_ghosts_.size();
    const double again = again_ghosts_.size();
    returning_.reset();
    if (once_ghosts_.take(page)) {
      target_ = std::min<double>(target_ + std::max(again / once, 1.0), capacity_);
      returning_ = {page, false};
    } else if (again_ghosts_.take(page)) {
      target_ = std::max(target_ - std::max(once / again, 1.0), 0.0);
      returning_ = {page, true};
    }
  }

  void admit(Frame frame, PageId page, NextUse) override {
    if (!returning_ || returning_->page != page) miss(page);
    (returning_ ? again_ : once_).push(frame);
    returning_.reset();
    pages_[frame] = page;
    once_ghosts_.keep_newest(room(capacity_, once_.size()));
    again_ghosts_.keep_newest(room(2 * capacity_, once_.size() + once_ghosts_.size() + again_.size()));
  }

  void touch(Frame frame, NextUse) override {
    forget(frame);
    again_.push(frame);
  }

  Victim evict() override {
    const bool too_long =
        once_.size() > target_ || (once_.size() == target_ && returning_ && returning_->was_used_again);
    if (again_.empty() || (!once_.empty() && too_long)) {
      once_ghosts_.push(pages_[once_.oldest()]);
      return {once_.pop_oldest(), "the pages used once have their share of memory, and it is their oldest"};
    }
    again_ghosts_.push(pages_[again_.oldest()]);
    return {again_.pop_oldest(),
            "the pages used again have their share of memory, and it is their least recent"};
  }

  void forget(Frame frame) override { (once_.contains(frame) ? once_ : again_).remove(frame); }

 private:
  struct Ghost {
    PageId page;
    bool was_used_again;
  };

  static u64 room(u64 limit, u64 used) { return limit - std::min(limit, used); }

  u64 capacity_;
  double target_ = 0;  // For the size of once_.
  FrameQueue once_;
  FrameQueue again_;
  PageHistory<> once_ghosts_;
  PageHistory<> again_ghosts_;
  FrameMap<PageId> pages_;
  std::optional<Ghost> returning_;
};

}  // namespace

PolicyInfo arc() {
  return {.name = "arc",
          .summary = "Balances pages used once against pages used again, learning from its mistakes",
          .needs = Needs::EveryReference,
          .make = make<Arc>};
}

}  // namespace faultline::policy
