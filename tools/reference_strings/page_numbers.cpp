#include "tools/reference_strings/page_numbers.hpp"

#include <bit>
#include <stdexcept>

namespace faultline::reference_strings {
namespace {

// The 4 KiB pages of a 32-bit address space, which is what most courses' traces have.
constexpr u64 kSmallPages = 1 << 20;
// A table of more pages than this has left the processor's nearest caches.
constexpr u32 kPagesWorthPrefetching = 50'000;
// Up to this size the table is kept very sparse, since a collision costs a mispredicted branch.
constexpr std::size_t kSparseSlots = 1 << 17;

}  // namespace

void PageNumbers::append_numbered(std::span<const Reference> piece,
                                  std::vector<NumberedReference>& numbered) {
  numbered.resize(numbered.size() + piece.size());
  NumberedReference* const out = std::span(numbered).last(piece.size()).data();
  const std::size_t done = all_small_ ? number_small(piece, out) : 0;
  if (done == piece.size()) return;
  all_small_ = false;
  number_any(piece.subspan(done), out + done);
}

// Numbers pages through a plain array, up to the first that is too large for it, and counts them.
std::size_t PageNumbers::number_small(std::span<const Reference> piece, NumberedReference* out) {
  std::span<u32> known = by_page_;
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const u64 page = piece[i].page.value;
    if (page >= known.size() || known[page] == kEmpty) [[unlikely]] {
      if (page >= kSmallPages) return i;
      if (page >= known.size()) by_page_.resize(std::bit_ceil(page + 1), kEmpty);
      known = by_page_;
      known[page] = number_of(PageId(page));
    }
    out[i] = {known[page], piece[i].kind};
  }
  return piece.size();
}

// The inner loop takes the pages that are in their home slots, which is nearly all of them.
void PageNumbers::number_any(std::span<const Reference> piece, NumberedReference* out) {
  if (size() > kPagesWorthPrefetching) {
    for (const Reference& reference : piece) __builtin_prefetch(&slots_[home_of(reference.page)], 0, 2);
  }
  for (auto at = piece.begin(); at != piece.end();) {
    const Slot* const slots = slots_.data();
    for (const unsigned shift = shift_; at != piece.end(); ++at) {
      const Slot& slot = slots[hash(at->page) >> shift];
      if (slot.page != at->page || slot.number == kEmpty) break;
      *out++ = {slot.number, at->kind};
    }
    if (at == piece.end()) break;
    *out++ = {number_of(at->page), at->kind};
    ++at;
  }
}

u32 PageNumbers::add(PageId page, std::size_t at) {
  if (size() == kMostPages) throw std::length_error("the string has more than 536,870,912 distinct pages");
  slots_[at] = {page, size()};
  pages_.push_back(page);
  if (pages_.size() * (slots_.size() < kSparseSlots ? 16 : 2) > slots_.size()) {
    slots_.assign(slots_.size() * 2, {});
    --shift_;
    for (u32 number = 0; number < size(); ++number) {
      at = home_of(pages_[number]);
      while (slots_[at].number != kEmpty) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = {pages_[number], number};
    }
  }
  return size() - 1;
}

}  // namespace faultline::reference_strings
