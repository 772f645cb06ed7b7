#include "tools/report/phases.hpp"

namespace faultline::report {
namespace {

constexpr u32 kMostPhases = 1000;
constexpr std::size_t kMostSpans = 10'000;

}  // namespace

void PhaseMeter::see(const Seen& seen, bool is_refault) {
  if (std::holds_alternative<event::Phase>(seen.event)) {
    is_marked_ = true;
    end_span();
  }
  if (!selector_.has_present()) return;
  if (!span_) {
    const bool fits = names_.size() < kMostPhases || names_.contains(selector_.phase());
    const u32 phase = names_.number_of(fits ? selector_.phase() : "[other]");
    if (phase == phases_.size()) phases_.push_back({{names_[phase]}});
    const bool is_first = phases_.size() == 1 && spans_.empty() && selector_.duration() > 0;
    span_ = {phase, is_first ? selector_.start() : seen.moment.time};
  }
  const auto* fault = std::get_if<event::Fault>(&seen.event);
  if (fault && seen.is_selected) phases_[span_->phase].tally.add(*fault, is_refault);
}

void PhaseMeter::end_span() {
  if (!span_) return;
  Phase& phase = phases_[span_->phase].subject;
  ++phase.times;
  phase.duration += selector_.duration() - std::exchange(duration_before_, selector_.duration());
  phase.working_set = std::max<u64>(phase.working_set, std::exchange(pages_, {}).size());
  span_->end = std::max(span_->start, selector_.end());
  if (spans_.size() < kMostSpans) spans_.push_back(*span_);
  span_.reset();
}

void PhaseMeter::finish(Table<Phase>& phases, std::vector<PhaseSpan>& spans) {
  end_span();
  if (!is_marked_) return;
  phases = std::move(phases_);
  spans = std::move(spans_);
}

}  // namespace faultline::report
