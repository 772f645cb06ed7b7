// 2Q (Johnson and Shasha). A new page waits in a FIFO queue (A1in), where references do not count, and leaves
// a ghost (A1out). Only a page that faults again as a ghost joins the main LRU list (Am), so a scan cannot
// flush that list.
#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class TwoQueue final : public Policy {
 public:
  TwoQueue(const PolicyContext& context, const PolicySettings& settings)
      : new_share_(context.capacity * settings["in"] / 100),
        ghost_limit_(context.capacity * settings["out"] / 100) {}

  void miss(PageId page) override { returning_ = ghosts_.take(page) ? std::optional(page) : std::nullopt; }

  void admit(Frame frame, PageId page, NextUse) override {
    if (returning_ != page) miss(page);
    (returning_ ? main_ : new_).push(frame);
    returning_.reset();
    pages_[frame] = page;
  }

  void touch(Frame frame, NextUse) override {
    if (main_.contains(frame)) main_.renew(frame);
  }

  Victim evict() override {
    if (new_.size() <= new_share_ && !main_.empty()) {
      return {main_.pop_oldest(),
              "the new pages are within their share, and it is the main list's least recent"};
    }
    ghosts_.push(pages_[new_.oldest()]);
    ghosts_.keep_newest(ghost_limit_);
    return {new_.pop_oldest(), "the new pages have their share of memory, and it is their oldest"};
  }

  void forget(Frame frame) override { (main_.contains(frame) ? main_ : new_).remove(frame); }

 private:
  u64 new_share_;
  u64 ghost_limit_;
  FrameQueue new_;
  FrameQueue main_;
  PageHistory<> ghosts_;
  FrameMap<PageId> pages_;
  std::optional<PageId> returning_;
};

}  // namespace

PolicyInfo two_queue() {
  return {.name = "2q",
          .aliases = {"twoq"},
          .summary = "Admits a page to its LRU list only when it faults a second time",
          .needs = Needs::EveryReference,
          .parameters =
              {{.name = "in", .help = "Percent of memory for new pages", .default_value = 25, .most = 100},
               {.name = "out", .help = "Ghosts, as a percent of memory", .default_value = 50, .most = 1000}},
          .make = make<TwoQueue>};
}

}  // namespace faultline::policy
