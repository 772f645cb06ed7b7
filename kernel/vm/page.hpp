#pragma once

#include <boost/smart_ptr/intrusive_ptr.hpp>
#include <boost/smart_ptr/intrusive_ref_counter.hpp>
#include <cstring>
#include <new>
#include <optional>

#include "emulator/types.hpp"

namespace faultline {

class FileObject;
struct Vm;

// A page of data, wherever it is now:
//
//   frame  slot  file
//    yes    -     -     in memory; a slot or file holds the same bytes unless the frame is dirty
//    no    yes    no    in swap
//    no     no   yes    in its file
//    no     no    no    all zeros, unless a PageStore has it
//
// Address spaces share a page by holding references to it, and so they share its swap slot too.
struct Page : boost::intrusive_ref_counter<Page, boost::thread_unsafe_counter> {
  // Descriptors live in the kernel's memory, and the last reference gives one back.
  static boost::intrusive_ptr<Page> create(Vm& vm, PageId id, FileObject* file);
  static void operator delete(Page* page, std::destroying_delete_t);

  Page(Vm& owner, PageId identity, FileObject* backing_file) : vm(owner), id(identity), file(backing_file) {}
  Page(const Page&) = delete;
  Page& operator=(const Page&) = delete;
  // Gives back the frame and the slot.
  ~Page();

  Vm& vm;
  const PageId id;
  FileObject* const file;
  std::optional<Frame> frame;
  std::optional<SwapSlot> slot;
};

using PageRef = boost::intrusive_ptr<Page>;

// GCC 12's std::ranges::copy would move these a byte at a time, since only one side is const.
inline void copy_page(ConstPageBytes from, PageBytes to) { std::memmove(to.data(), from.data(), to.size()); }

}  // namespace faultline
