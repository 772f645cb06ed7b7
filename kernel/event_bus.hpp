#pragma once

#include <vector>

#include "emulator/devices/clock.hpp"
#include "kernel/events.hpp"

namespace faultline {

// Stamps each event with its moment, and hands it to every subscriber.
class EventBus {
 public:
  explicit EventBus(const Clock& clock) : clock_(clock) {}

  // `sink` must outlive the run.
  void subscribe(EventSink& sink) { sinks_.push_back(&sink); }
  void unsubscribe_all() { sinks_.clear(); }

  void set_running(Pid pid, Pid tid) {
    pid_ = pid;
    tid_ = tid;
  }

  Moment moment() const { return {clock_.now(), pid_, tid_}; }

  void emit(const Event& event) const {
    const Moment now = moment();
    for (EventSink* sink : sinks_) sink->on_event(now, event);
  }

 private:
  const Clock& clock_;
  std::vector<EventSink*> sinks_;
  Pid pid_ = 0;
  Pid tid_ = 0;
};

}  // namespace faultline
