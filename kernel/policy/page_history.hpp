#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <list>
#include <optional>

#include "emulator/types.hpp"

namespace faultline::policy {

// Pages that a policy remembers, from oldest to newest, each with a note. A page that is remembered after
// its eviction is called a ghost. Every operation takes constant time.
template <class Note = u64>
class PageHistory {
 public:
  struct Entry {
    PageId page;
    Note note;
  };

  u64 size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }
  const Entry& oldest() const { return entries_.front(); }

  Note* find(PageId page) {
    const auto found = places_.find(page.value);
    return found == places_.end() ? nullptr : &found->second->note;
  }

  // Makes `page` the newest.
  void push(PageId page, Note note = {}) {
    const auto [place, is_new] = places_.try_emplace(page.value);
    if (!is_new) entries_.erase(place->second);
    place->second = entries_.insert(entries_.end(), {page, note});
  }

  // Forgets `page`, and gives its note if it was remembered.
  std::optional<Note> take(PageId page) {
    const auto found = places_.find(page.value);
    if (found == places_.end()) return std::nullopt;
    const Note note = found->second->note;
    entries_.erase(found->second);
    places_.erase(found);
    return note;
  }

  void drop_oldest() { take(oldest().page); }

  void keep_newest(u64 count) {
    while (size() > count) drop_oldest();
  }

 private:
  std::list<Entry> entries_;
  boost::unordered_flat_map<u64, typename std::list<Entry>::iterator> places_;
};

}  // namespace faultline::policy
