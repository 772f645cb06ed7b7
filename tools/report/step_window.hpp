// The stretch of events that the page can step through, and the state of memory where it begins.
#pragma once

#include "tools/report/event_json.hpp"

namespace faultline::report {

class StepWindow {
 public:
  explicit StepWindow(Nanoseconds start) : start_(start) {}

  void add(const Moment& moment, const Event& event, FaultSites sites);
  void write(JsonWriter& json) const;

 private:
  struct Past {
    u64 order;
    Moment moment;
    Event event;
    FaultSites sites;
  };
  // The few events that made a frame or a swap slot what it is.
  using Histories = boost::unordered_flat_map<u32, std::vector<Past>>;

  void remember(Past past);
  void write_past(JsonWriter& json) const;

  Nanoseconds start_;
  u64 skipped_ = 0;
  Histories frames_;
  Histories slots_;
  std::map<u32, std::string> files_;
  JsonWriter events_;
  bool is_full_ = false;
};

}  // namespace faultline::report
