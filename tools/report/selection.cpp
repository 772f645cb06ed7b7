#include "tools/report/selection.hpp"

#include <utility>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"

namespace faultline::report {

std::string Selection::describe() const {
  std::vector<std::string> parts;
  if (phase) parts.push_back("phase " + *phase);
  if (pid) parts.push_back("process " + std::to_string(*pid));
  if (from != 0) parts.push_back("from " + format_duration(static_cast<double>(from)));
  if (to != kNever) parts.push_back("up to " + format_duration(static_cast<double>(to)));
  return join(parts, ", ");
}

void Selector::follow(const Moment& moment, const Event& event) {
  const auto* sample = std::get_if<event::Sample>(&event);
  const auto* phase = std::get_if<event::Phase>(&event);
  const u64 instructions = sample ? sample->instructions : phase ? phase->instructions : instructions_now_;
  const Nanoseconds before = std::exchange(now_, std::max(now_, moment.time));
  const u64 instructions_before = std::exchange(instructions_now_, std::max(instructions_now_, instructions));
  const bool in_time = selection_.from <= now_ && now_ <= selection_.to;

  // What has passed since the last event belongs to the phase that was running.
  const Nanoseconds first = std::max(before, selection_.from);
  const Nanoseconds last = std::min(now_, selection_.to);
  if (!std::exchange(is_opening_, false) && has_phase() && first <= last) {
    if (!start_) start_ = first;
    end_ = last;
    duration_ += last - first;
    if (in_time) instructions_ += instructions_now_ - instructions_before;
  }
  if (phase) phase_ = phase->name.empty() ? "[unnamed]" : phase->name;
  has_present_ = in_time && has_phase();
}

}  // namespace faultline::report
