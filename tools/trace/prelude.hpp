// A trace that starts late opens with the few events that say what is in memory and in swap by then.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>

#include "tools/trace/records.hpp"

namespace faultline::trace {

class Prelude {
 public:
  void add(const Moment& moment, const Event& event) {
    const Past past{++count_, moment, event};
    std::visit(
        Overloaded{
            [&](const event::Fill& fill) { pages_[fill.page].arrival = past; },
            [&](const event::Rescue& rescue) { pages_[rescue.page].arrival = past; },
            [&](const event::Evict& evict) {
              pages_[evict.page].arrival = {count_, moment, event::Evict{evict.page, evict.frame, evict.by}};
            },
            [&](const event::WriteBack& write) {
              if (write.slot) pages_[write.page].write = past;
            },
            [&](const event::Free& free) { pages_.erase(free.page); },
            [](const auto&) {},
        },
        event);
  }

  // Tells the events in the order that they happened.
  void play(EventSink& sink) const {
    std::vector<const Past*> events;
    for (const auto& [page, history] : pages_) {
      for (const Past* past : {&history.arrival, &history.write}) {
        if (past->order != 0) events.push_back(past);
      }
    }
    std::ranges::sort(events, {}, &Past::order);
    for (const Past* past : events) sink.on_event(past->moment, past->event);
  }

 private:
  struct Past {
    u64 order = 0;
    Moment moment;
    Event event;
  };
  struct History {
    Past arrival;  // Its last fill, rescue or eviction.
    Past write;
  };

  boost::unordered_flat_map<PageId, History> pages_;
  u64 count_ = 0;
};

}  // namespace faultline::trace
