#include "tools/reference_strings/stored_string.hpp"

#include <zstd.h>

#include <new>
#include <utility>

namespace faultline::reference_strings {
namespace {

bool ends_a_wait(NumberedReference code) { return code.kind() <= Reference::Kind::Free; }

}  // namespace

void StoredString::append(Reference reference) {
  const u32 page = reference.kind == Reference::Kind::Tick ? 0 : pages_.number_of(reference.page);
  open_.emplace_back(page, reference.kind);
  if (open_.size() == kChunk) seal();
}

void StoredString::seal() {
  if (open_.empty()) return;
  const std::size_t bytes = open_.size() * sizeof(NumberedReference);
  std::string packed(ZSTD_compressBound(bytes), '\0');
  const std::size_t size = ZSTD_compress(packed.data(), packed.size(), open_.data(), bytes, 1);
  if (ZSTD_isError(size)) throw std::bad_alloc();
  chunks_.push_back({packed.substr(0, size), open_.size(), exits_.size()});
  link_exits();
  chunks_.back().end_position = accesses_;
  open_.clear();
}

// Fills in the exits that were waiting for the open chunk's pages, and adds the chunk's own.
void StoredString::link_exits() {
  waiting_exit_.resize(pages_.size(), kNever);
  for (const NumberedReference code : open_) {
    if (ends_a_wait(code)) {
      const u64 exit = std::exchange(waiting_exit_[code.page()], kNever);
      if (exit != kNever && is_access(code.kind())) exits_[exit] = accesses_;
    }
    accesses_ += is_access(code.kind()) ? 1 : 0;
  }
  for (auto code = open_.rbegin(); code != open_.rend(); ++code) {
    if (!ends_a_wait(*code) || waiting_exit_[code->page()] != kNever) continue;
    waiting_exit_[code->page()] = exits_.size();
    exits_.push_back(kNever);
  }
}

void StoredString::Cursor::next(std::vector<Reference>& references, std::vector<NextUse>& next_uses) {
  const Chunk* const chunk = chunks_read_ < string_.chunks_.size() ? &string_.chunks_[chunks_read_] : nullptr;
  references.resize(chunk ? chunk->size : 0);
  next_uses.assign(references.size(), kNever);
  if (!chunk) return;
  codes_.resize(chunk->size);
  const std::string& packed = chunk->packed;
  if (ZSTD_isError(ZSTD_decompress(codes_.data(), codes_.size() * sizeof(NumberedReference), packed.data(),
                                   packed.size()))) {
    throw std::bad_alloc();
  }
  ++chunks_read_;
  u64 position = chunk->end_position;
  auto exit = string_.exits_.begin() + static_cast<std::ptrdiff_t>(chunk->first_exit);
  for (std::size_t i = codes_.size(); i-- > 0;) {
    const Reference::Kind kind = codes_[i].kind();
    references[i] = {kind == Reference::Kind::Tick ? PageId() : string_.pages_.page(codes_[i].page()), kind};
    if (!ends_a_wait(codes_[i])) continue;
    Upcoming& upcoming = upcoming_[codes_[i].page()];
    if (upcoming.chunks_read != chunks_read_) upcoming = {*exit++, chunks_read_};
    if (is_access(kind)) next_uses[i] = upcoming.use;
    upcoming.use = is_access(kind) ? --position : kNever;
  }
}

}  // namespace faultline::reference_strings
