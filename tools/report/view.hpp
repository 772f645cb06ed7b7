// What every pass over a trace has in common: it follows the mappings, the heap and the selection, so that
// each event comes with its names.
#pragma once

#include "tools/report/attribution.hpp"
#include "tools/report/heap.hpp"
#include "tools/report/selection.hpp"

namespace faultline::report {

// Where a fault happened. A refused access has only code, and other events have none of these.
struct FaultSites {
  const CodeSite* code = nullptr;
  const DataSite* data = nullptr;
  PageSize page_size = kSmallestPage;    // Any event has this.
  const CodeSite* allocation = nullptr;  // The code that allocated the block, if there is one.
};

struct Seen {
  const Moment& moment;
  const Event& event;
  trace::CallStack callers;
  bool is_selected;
  FaultSites sites;
  u32 code = 0;  // The numbers of the sites.
  u32 data = 0;
  u32 allocation = 0;
};

class View : public trace::Listener {
 public:
  explicit View(const Source& source)
      : sites_(source.trace.symbols()), selector_(source.trace.run(), source.selection) {
    if (source.trace.run().allocations) heap_.emplace(source.trace.run().page_size);
  }

  void on_event(const Moment& moment, const Event& event) final;
  void on_note(const Moment& moment, const trace::Note& note) final;
  void on_stack(trace::CallStack callers) final { callers_.assign(callers.begin(), callers.end()); }

 protected:
  // Is told of every event, selected or not.
  virtual void see(const Seen& seen) = 0;

  Attribution sites_;
  Selector selector_;
  std::optional<Heap> heap_;

 private:
  void pass_over_built_ins(Seen& seen);
  std::optional<u32> allocation_of(Pid pid, const event::Fault& fault);

  std::vector<VirtAddr> callers_;
  std::optional<VirtAddr> allocator_called_by_;
};

}  // namespace faultline::report
