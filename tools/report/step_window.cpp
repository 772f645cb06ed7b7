#include "tools/report/step_window.hpp"

#include <algorithm>

namespace faultline::report {
namespace {

constexpr std::size_t kMostStepBytes = 4 << 20;  // About 25,000 events.
constexpr std::size_t kMostPastEvents = 10'000;

}  // namespace

void StepWindow::add(const Moment& moment, const Event& event, FaultSites sites) {
  if (is_full_ || std::holds_alternative<event::Sample>(event)) return;
  if (const auto* file = std::get_if<event::File>(&event)) {
    files_[file->number] = trace::base_name(file->host_path);
  } else if (moment.time < start_ && events_.text().empty()) {
    remember({++skipped_, moment, event, sites});
  } else if (events_.text().size() < kMostStepBytes) {
    events_.object([&] { write_event_fields(events_, moment, event, sites); });
  } else {
    is_full_ = true;
  }
}

// A frame keeps the last of each type of event since it was filled.
void StepWindow::remember(Past past) {
  const auto add_to = [&](std::vector<Past>& history) {
    std::erase_if(history, [&](const Past& older) { return older.event.index() == past.event.index(); });
    history.push_back(past);
  };
  std::visit(Overloaded{
                 [&](const event::Fill& fill) { frames_[fill.frame.value].assign(1, past); },
                 [&](const event::Fault& fault) { add_to(frames_[fault.frame.value]); },
                 [&](const event::Rescue& rescue) { add_to(frames_[rescue.frame.value]); },
                 [&](event::Evict& evict) {
                   evict.why = {};  // The text does not last.
                   add_to(frames_[evict.frame.value]);
                 },
                 [&](const event::WriteBack& write) {
                   if (write.slot) add_to(slots_[write.slot->value]);
                 },
                 [&](const event::Free& free) {
                   if (free.frame) frames_.erase(free.frame->value);
                   if (free.slot) slots_.erase(free.slot->value);
                 },
                 [](const auto&) {},
             },
             past.event);
}

void StepWindow::write(JsonWriter& json) const {
  json.field("is_whole", skipped_ == 0 && !is_full_).key("events").array([&] { json.raw(events_.text()); });
  json.key("files").object([&] {
    for (const auto& [number, name] : files_) json.field(std::to_string(number), name);
  });
  write_past(json);
}

void StepWindow::write_past(JsonWriter& json) const {
  std::vector<const Past*> events;
  for (const Histories* histories : {&frames_, &slots_}) {
    for (const auto& [number, history] : *histories) {
      for (const Past& past : history) events.push_back(&past);
    }
  }
  std::sort(events.begin(), events.end(), [](const Past* a, const Past* b) { return a->order < b->order; });
  json.field("is_state_whole", events.size() <= kMostPastEvents);
  json.key("before").objects(
      std::span(events).last(std::min(events.size(), kMostPastEvents)),
      [&](const Past* past) { write_event_fields(json, past->moment, past->event, past->sites); });
}

}  // namespace faultline::report
