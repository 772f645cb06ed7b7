// LIRS (Jiang and Zhang) judges a page by the distance between its last two uses. Most of memory holds hot
// (LIR) pages, and victims come from a short queue of cold (HIR) ones. A cold page turns hot if it is used
// while its previous use is still more recent than some hot page's last.
// The paper's stack is kept as three lists in order of last use: hot_, recent_cold_ and ghosts_.
#include <algorithm>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class Lirs final : public Policy {
 public:
  Lirs(const PolicyContext& context, const PolicySettings& settings)
      : hot_limit_(
            context.capacity -
            std::min<u64>(context.capacity, std::max<u64>(1, context.capacity * settings["cold"] / 100))),
        stack_limit_(u64{2} * context.capacity) {}

  void admit(Frame frame, PageId page, NextUse) override {
    pages_[frame] = page;
    place(frame, ghosts_.take(page).has_value());
  }

  void touch(Frame frame, NextUse) override {
    const bool in_stack = hot_.contains(frame) || recent_cold_.contains(frame);
    forget(frame);
    place(frame, in_stack);
  }

  Victim evict() override {
    if (cold_.empty()) return {hot_.pop_oldest(), "no page is cold, and it is the least recent hot one"};
    const Frame frame = cold_.oldest();
    if (recent_cold_.contains(frame)) ghosts_.push(pages_[frame], last_use_[frame]);
    forget(frame);
    return {frame, "it is the oldest of the cold pages, whose uses are far apart"};
  }

  void forget(Frame frame) override {
    (hot_.contains(frame) ? hot_ : cold_).remove(frame);
    if (recent_cold_.contains(frame)) recent_cold_.remove(frame);
  }

 private:
  // Puts a page that was just used on top of the stack.
  void place(Frame frame, bool was_in_stack) {
    last_use_[frame] = ++now_;
    if (was_in_stack || hot_.size() < hot_limit_) {
      hot_.push(frame);
      if (hot_.size() > hot_limit_) cold_.push(hot_.pop_oldest());
    } else {
      cold_.push(frame);
      recent_cold_.push(frame);
    }
    prune();
  }

  // Drops what lies below the last hot page, and the oldest ghosts of a stack that has grown too tall.
  void prune() {
    const u64 bottom = hot_.empty() ? kNever : last_use_[hot_.oldest()];
    while (!recent_cold_.empty() && last_use_[recent_cold_.oldest()] < bottom) recent_cold_.pop_oldest();
    while (!ghosts_.empty() && (ghosts_.oldest().note < bottom || stack_size() > stack_limit_))
      ghosts_.drop_oldest();
  }

  u64 stack_size() const { return ghosts_.size() + hot_.size() + recent_cold_.size(); }

  u64 hot_limit_;
  u64 stack_limit_;
  FrameQueue hot_;
  FrameQueue cold_;
  FrameQueue recent_cold_;
  PageHistory<u64> ghosts_;  // With their last use.
  FrameMap<PageId> pages_;
  FrameMap<u64> last_use_;
  u64 now_ = 0;
};

}  // namespace

PolicyInfo lirs() {
  return {.name = "lirs",
          .summary = "Keeps the pages whose last two uses were closest together",
          .needs = Needs::EveryReference,
          .parameters = {{.name = "cold",
                          .help = "Percent of memory for cold pages, which get at least a frame",
                          .default_value = 1,
                          .most = 100}},
          .make = make<Lirs>};
}

}  // namespace faultline::policy
