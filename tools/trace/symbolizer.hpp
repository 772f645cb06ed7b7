// Finds names for the code that a run's faults came from, in the files that it ran.
#pragma once

#include <array>
#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/trace/layout.hpp"

namespace faultline::trace {

// Listens to a run, and notes the places that will need names.
class Symbolizer final : public Listener {
 public:
  explicit Symbolizer(PageSize page_size) : layout_(page_size) {}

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
  // An address that is noted already, for as long as the layout stays as it is.
  struct Noted {
    VirtAddr address;
    Pid pid = 0;
    u32 layout = 0;

    friend bool operator==(const Noted&, const Noted&) = default;
  };

  void note(Pid pid, VirtAddr address) {
    const Noted now{address, pid, layout_changes_};
    Noted& noted = noted_[address.value % noted_.size()];
    if (noted == now) return;
    noted = now;
    add_place(pid, address);
  }

  void add_place(Pid pid, VirtAddr address);

  Layout layout_;
  std::vector<VirtAddr> callers_;
  boost::unordered_flat_set<Place> places_;
  std::array<Noted, 512> noted_{};
  u32 layout_changes_ = 1;
};

}  // namespace faultline::trace
