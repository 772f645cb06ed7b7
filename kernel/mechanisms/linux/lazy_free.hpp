// Lazy MADV_FREE. A page that the program has given up keeps its bytes, and is only marked clean. If it is
// written again it is an ordinary page, at no cost. If it is evicted first it needs no swap, and comes back
// as zeros.
#pragma once

#include "kernel/vm/vm.hpp"

namespace faultline {

class LazyFree final : public Mechanism, public FrameWatcher {
 public:
  explicit LazyFree(Vm& vm) : vm_(vm) {}

  bool keep_freed(Frame frame) override {
    vm_.frames[frame].disposable = true;
    vm_.events.emit(event::Mechanism{"lazy_free.pages", 1});
    if (vm_.frames[frame].state == FrameState::Active) {
      // A policy may have a list for such pages.
      vm_.frames.clear_referenced(frame);
      vm_.replacement.forget(frame);
      vm_.replacement.admit(frame);
    }
    return true;
  }

  void frame_vacated(Frame frame) override {
    // Its bytes may have gone, and with them any code that they held.
    if (std::exchange(vm_.frames[frame].disposable, false))
      vm_.machine.cpu.forget_code(vm_.machine.ram.tag(frame).page);
  }

 private:
  Vm& vm_;
};

}  // namespace faultline
