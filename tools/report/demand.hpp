// How much memory a run needed, from its reference string: the miss curve and the working set.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "tools/replay/lru_curve.hpp"
#include "tools/trace/records.hpp"

namespace faultline::report {

struct MissCurve {
  struct Point {
    u32 frames;
    u64 faults;  // Under LRU.
  };

  bool sampled = false;
  std::vector<Point> points;             // At least one. The last holds for every larger memory.
  std::vector<SimulationCounts> counts;  // For each number of frames, from 1.
  Point levels_off{};                    // The least memory with at most a fifth more faults than any.
};

struct WorkingSet {
  struct Window {
    u64 instructions;  // At its end.
    u64 pages;
  };

  u64 window_instructions = 0;
  u64 peak_pages = 0;
  u64 mean_pages = 0;
  std::vector<Window> windows;  // A long run's are merged, each with the most pages of its group.
};

class DemandMeter {
 public:
  DemandMeter(const trace::RunInfo& run, u64 window_instructions);

  void on_reference(Reference reference);
  void on_fault(PageId page);
  void on_phase() { hidden_.clear(); }
  void on_sample(u64 instructions);

  // These two end the measurement.
  MissCurve miss_curve();
  WorkingSet working_set();

 private:
  void add(Reference reference);
  void end_window();

  bool sampled_;
  u32 frames_;
  // The sample has had these lately, and leaves them out until it starts afresh.
  std::vector<PageId> hidden_;
  replay::LruCurve curve_;
  std::vector<Reference> batch_;
  boost::unordered_flat_set<PageId> in_window_;
  WorkingSet working_set_;
  u64 window_start_ = 0;
  u64 instructions_ = 0;
};

}  // namespace faultline::report
