// Counts the faults and the working set of each phase that the program marked.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/report/tally.hpp"
#include "tools/report/view.hpp"

namespace faultline::report {

// All the stretches that had one name.
struct Phase {
  std::string name;
  u64 times = 0;
  Nanoseconds duration = 0;
  u64 working_set = 0;  // The most pages that one stretch used.
};

struct PhaseSpan {
  u32 phase;  // Its row.
  Nanoseconds start;
  Nanoseconds end;
};

class PhaseMeter {
 public:
  explicit PhaseMeter(const Selector& selector) : selector_(selector) {}

  void see(const Seen& seen, bool is_refault);
  void on_access(PageId page) { pages_.insert(page); }

  // In the order of their first beginnings. Both are empty if the program marked none.
  void finish(Table<Phase>& phases, std::vector<PhaseSpan>& spans);

 private:
  void end_span();

  const Selector& selector_;
  bool is_marked_ = false;
  Numbering<std::string> names_;
  Table<Phase> phases_;
  std::vector<PhaseSpan> spans_;
  std::optional<PhaseSpan> span_;
  Nanoseconds duration_before_ = 0;
  boost::unordered_flat_set<PageId> pages_;
};

}  // namespace faultline::report
