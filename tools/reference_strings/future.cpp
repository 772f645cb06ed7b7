#include "tools/reference_strings/recording.hpp"
#include "tools/reference_strings/stored_string.hpp"

namespace faultline::reference_strings {
namespace {

// Picks out the references that two runs of one program have in common, whenever their ticks came.
class SteadyReferences {
 public:
  bool keeps(Reference reference) {
    if (reference.kind == Reference::Kind::Tick) return false;
    const bool repeat = is_access(reference.kind) && is_access(last_.kind) && reference.page == last_.page;
    last_ = reference;
    return !repeat;
  }

 private:
  Reference last_{PageId(), Reference::Kind::Tick};
};

StoredString steady_string_of(Reader& reader) {
  StoredString string;
  SteadyReferences steady;
  for (auto batch = reader.next(); !batch.empty(); batch = reader.next()) {
    for (const Reference reference : batch) {
      if (steady.keeps(reference)) string.append(reference);
    }
  }
  string.seal();
  return string;
}

class RecordedFuture final : public Future {
 public:
  explicit RecordedFuture(Reader& reader) : string_(steady_string_of(reader)) {}

  std::optional<NextUse> advance(Reference reference) override {
    if (answer_ && steady_.keeps(reference)) answer_ = match(reference);
    return answer_;
  }

 private:
  std::optional<NextUse> match(Reference reference) {
    if (position_ == references_.size()) {
      cursor_.next(references_, next_uses_);
      position_ = 0;
    }
    if (references_.empty() || references_[position_] != reference) return std::nullopt;
    return next_uses_[position_++];
  }

  StoredString string_;
  StoredString::Cursor cursor_{string_};
  SteadyReferences steady_;
  std::vector<Reference> references_;
  std::vector<NextUse> next_uses_;
  std::size_t position_ = 0;
  std::optional<NextUse> answer_ = kNever;  // Nothing, for good, once the run has departed.
};

}  // namespace

std::unique_ptr<Future> future_of(const std::string& path) {
  return std::make_unique<RecordedFuture>(*read_recording(Input::open(path)));
}

}  // namespace faultline::reference_strings
