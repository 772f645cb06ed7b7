#include "tools/replay/feed.hpp"

#include <algorithm>
#include <utility>

#include "tools/support/parallel.hpp"

namespace faultline::replay {
namespace {

// Long enough to be worth starting threads for. Numbers are a quarter the size of references.
constexpr std::size_t kReferenceBatch = std::size_t{1} << 17;
constexpr std::size_t kNumberBatch = kReferenceBatch * 4;

void consume(StringConsumer& consumer, Piece piece, std::size_t preloaded) {
  for (std::size_t i = 0; i < preloaded; ++i) consumer.preload(piece.references[i].page, piece.next_at(i));
  piece.references = piece.references.subspan(preloaded);
  if (!piece.next.empty()) piece.next = piece.next.subspan(preloaded);
  consumer.run(piece);
}

}  // namespace

std::span<const Reference> Feed::read_piece() {
  for (;;) {
    std::span<const Reference> piece = reader_.next();
    if (!keep_ticks_ && !piece.empty()) {
      without_ticks_.assign(piece.begin(), piece.end());
      std::erase_if(without_ticks_,
                    [](Reference reference) { return reference.kind == Reference::Kind::Tick; });
      if (without_ticks_.empty()) continue;
      piece = without_ticks_;
    }
    length_ += piece.size();
    if (length_ <= kLongestKept) start_.insert(start_.end(), piece.begin(), piece.end());
    return piece;
  }
}

void Feed::number(std::span<const Reference> piece, Batch& batch) {
  numbers_.append_numbered(piece, batch.numbered);
  batch.distinct_pages = numbers_.size();
}

void Feed::read(Batch& batch, Forms forms) {
  batch.references.clear();
  if (!std::exchange(started_, true)) {
    for (const PageId page : preload_) batch.references.push_back({page});
  }
  while (batch.size() < (forms.references ? kReferenceBatch : kNumberBatch)) {
    const std::span<const Reference> piece = read_piece();
    if (piece.empty()) break;
    if (forms.references) batch.references.insert(batch.references.end(), piece.begin(), piece.end());
    if (forms.numbers) number(piece, batch);
  }
}

void Feed::store() {
  reference_strings::StoredString& stored = stored_.emplace();
  Batch batch;
  for (read(batch, {}); batch.size() > 0; read(batch, {})) {
    for (const Reference reference : batch.references) stored.append(reference);
  }
  stored.seal();
}

// Getting the next batch is one more job beside the consumers' work on this one.
void Feed::play(std::span<StringConsumer* const> consumers) {
  const Forms forms{!std::ranges::all_of(consumers, &StringConsumer::takes_numbers),
                    std::ranges::any_of(consumers, &StringConsumer::takes_numbers)};
  std::optional<reference_strings::StoredString::Cursor> cursor;
  if (stored_) cursor.emplace(*stored_);
  const auto fetch = [&](Batch& batch) {
    batch.numbered.clear();
    if (!cursor) return read(batch, forms);
    cursor->next(batch.references, batch.next);
    if (forms.numbers) number(batch.references, batch);
  };
  Batch current;
  Batch coming;
  std::size_t to_preload = preload_.size();
  for (fetch(current); current.size() > 0; std::swap(current, coming)) {
    const Piece piece{current.references, current.next, current.numbered, current.distinct_pages};
    const std::size_t preloaded = std::min(to_preload, current.size());
    to_preload -= preloaded;
    parallel_for(consumers.size() + 1, [&](std::size_t job) {
      job == 0 ? fetch(coming) : consume(*consumers[job - 1], piece, preloaded);
    });
  }
}

}  // namespace faultline::replay
