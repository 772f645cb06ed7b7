#include "tools/replay/feed.hpp"

#include <algorithm>
#include <utility>

#include "tools/support/parallel.hpp"

namespace faultline::replay {
namespace {

// Long enough to be worth starting threads for.
constexpr std::size_t kFeedBatch = std::size_t{1} << 17;

void consume(StringConsumer& consumer, std::span<const Reference> string, std::span<const NextUse> next,
             std::size_t preloaded) {
  for (std::size_t i = 0; i < preloaded; ++i) consumer.preload(string[i].page, next_at(next, i));
  consumer.run(string.subspan(preloaded), next.empty() ? next : next.subspan(preloaded));
}

}  // namespace

void Feed::read(Batch& batch) {
  std::vector<Reference>& references = batch.references;
  references.clear();
  if (!std::exchange(started_, true)) {
    for (const PageId page : preload_) references.push_back({page});
  }
  while (references.size() < kFeedBatch) {
    const std::span<const Reference> piece = reader_.next();
    if (piece.empty()) break;
    const auto first = references.insert(references.end(), piece.begin(), piece.end());
    const auto is_tick = [](Reference reference) { return reference.kind == Reference::Kind::Tick; };
    const auto last = keep_ticks_ ? references.end() : std::remove_if(first, references.end(), is_tick);
    length_ += static_cast<u64>(last - first);
    if (length_ <= kLongestKept) start_.insert(start_.end(), first, last);
    references.erase(last, references.end());
  }
}

void Feed::store() {
  strings::StoredString& stored = stored_.emplace();
  Batch batch;
  for (read(batch); !batch.references.empty(); read(batch)) {
    for (const Reference reference : batch.references) stored.append(reference);
  }
  stored.seal();
}

// Getting the next batch is one more job beside the consumers' work on this one.
void Feed::play(std::span<StringConsumer* const> consumers) {
  std::optional<strings::StoredString::Cursor> cursor;
  if (stored_) cursor.emplace(*stored_);
  const auto fetch = [&](Batch& batch) { cursor ? cursor->next(batch.references, batch.next) : read(batch); };
  Batch current;
  Batch coming;
  std::size_t to_preload = preload_.size();
  for (fetch(current); !current.references.empty(); std::swap(current, coming)) {
    const std::size_t preloaded = std::min(to_preload, current.references.size());
    to_preload -= preloaded;
    parallel_for(consumers.size() + 1, [&](std::size_t job) {
      job == 0 ? fetch(coming) : consume(*consumers[job - 1], current.references, current.next, preloaded);
    });
  }
}

}  // namespace faultline::replay
