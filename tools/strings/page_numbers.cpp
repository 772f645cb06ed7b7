#include "tools/strings/page_numbers.hpp"

#include <stdexcept>

namespace faultline::strings {

u32 PageNumbers::add(PageId page, std::size_t at) {
  if (size() == kMostPages) throw std::length_error("the string has more than 536,870,912 distinct pages");
  slots_[at] = {page, size()};
  pages_.push_back(page);
  if (pages_.size() * 2 > slots_.size()) {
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

}  // namespace faultline::strings
