// Finds names for the code that a run's faults came from, in the files that it ran.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/trace/layout.hpp"

namespace faultline::trace {

// Listens to a run, and notes the places that will need names.
class Symbolizer final : public Listener {
 public:
  void on_event(const Moment& moment, const Event& event) override;
  void on_stack(CallStack callers) override { callers_.assign(callers.begin(), callers.end()); }

  void on_fault(Pid pid, VirtAddr pc) {
    note(pid, pc);
    for (const VirtAddr caller : callers_) note(pid, caller);
    callers_.clear();
  }

  // Reads the host's files. One that is gone, or is not ELF, gets no names.
  Symbols resolve() const;

  Layout& layout() { return layout_; }

 private:
  void note(Pid pid, VirtAddr address) {
    const Place place = layout_.place_of(pid, address);
    if (place != last_ && place.file != 0) places_.insert(last_ = place);
  }

  Layout layout_;
  std::vector<VirtAddr> callers_;
  boost::unordered_flat_set<Place> places_;
  Place last_;
};

}  // namespace faultline::trace
