// CLOCK-Pro (Jiang, Chen and Zhang) approximates LIRS with reference bits. A cold page gets a test period,
// which may outlast its stay in memory, and turns hot if it is used within it. Passed tests give cold pages
// more of memory, and failed ones less.
// The paper's ring is kept as a queue for each hand, so that no hand walks over pages it has no use for.
#include <utility>

#include "kernel/policy/builtin.hpp"
#include "kernel/policy/frame_queue.hpp"
#include "kernel/policy/page_history.hpp"

namespace faultline::policy {
namespace {

class ClockPro final : public Policy {
 public:
  explicit ClockPro(const PolicyContext& context) : bits_(context.bits), capacity_(context.capacity) {}

  void admit(Frame frame, PageId page, NextUse) override {
    discount_load();
    pages_[frame] = page;
    if (end_test(page)) {
      pass(frame);
    } else if (filling_ && hot_.size() + cold_target_ < capacity_) {
      make_hot(frame);
    } else {
      start_test(frame);
    }
    just_loaded_ = frame;
  }

  // The cold hand.
  Victim evict() override {
    discount_load();
    filling_ = false;
    for (;;) {
      if (cold_.empty()) run_hot_hand();
      const Frame frame = cold_.pop_oldest();
      if (!bits_.referenced(frame)) {
        leave_ghost(pages_[frame]);
        return {frame, "it is the first cold page the cold hand found unreferenced"};
      }
      bits_.clear_referenced(frame);
      end_test(pages_[frame]) ? pass(frame) : start_test(frame);
    }
  }

  void forget(Frame frame) override {
    if (just_loaded_ == frame) just_loaded_.reset();
    (hot_.contains(frame) ? hot_ : cold_).remove(frame);
    end_test(pages_[frame]);
  }

 private:
  struct Test {
    u64 began = 0;
    bool is_ghost = false;
  };

  // The references that follow a fault are one use with it, and must not pass the new page's test.
  void discount_load() {
    if (just_loaded_) bits_.clear_referenced(*just_loaded_);
    just_loaded_.reset();
  }

  void start_test(Frame frame) {
    cold_.push(frame);
    tests_.push(pages_[frame], {++now_});
  }

  // Says whether the page was being tested.
  bool end_test(PageId page) {
    const std::optional<Test> test = tests_.take(page);
    if (test && test->is_ghost) --ghosts_;
    return test.has_value();
  }

  void pass(Frame frame) {
    if (cold_target_ + 1 < capacity_) ++cold_target_;
    make_hot(frame);
    while (!hot_.empty() && hot_.size() + cold_target_ > capacity_) run_hot_hand();
  }

  void fail_oldest_test() {
    end_test(tests_.oldest().page);
    if (cold_target_ > 1) --cold_target_;
  }

  void make_hot(Frame frame) {
    hot_.push(frame);
    hot_since_[frame] = ++now_;
  }

  // Turns one hot page cold, and ends the tests that the hand passes on its way.
  void run_hot_hand() {
    for (;;) {
      const Frame frame = hot_.pop_oldest();
      while (!tests_.empty() && tests_.oldest().note.began < hot_since_[frame]) fail_oldest_test();
      if (!bits_.referenced(frame)) return cold_.push(frame);
      bits_.clear_referenced(frame);
      make_hot(frame);
    }
  }

  // An evicted page's test goes on. The test hand keeps the ghosts to one for each frame.
  void leave_ghost(PageId page) {
    Test* test = tests_.find(page);
    if (test != nullptr && !std::exchange(test->is_ghost, true)) ++ghosts_;
    while (ghosts_ > capacity_) fail_oldest_test();
  }

  FrameBits& bits_;
  u64 capacity_;
  u64 cold_target_ = 1;
  FrameQueue hot_;
  FrameQueue cold_;
  PageHistory<Test> tests_;
  u64 ghosts_ = 0;
  FrameMap<PageId> pages_;
  FrameMap<u64> hot_since_;
  u64 now_ = 0;
  std::optional<Frame> just_loaded_;
  bool filling_ = true;
};

}  // namespace

PolicyInfo clock_pro() {
  return {.name = "clock-pro",
          .summary = "Approximates LIRS with reference bits and three hands",
          .make = make<ClockPro>};
}

}  // namespace faultline::policy
