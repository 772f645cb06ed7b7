// Pages that are read before they are needed. They are left unmapped, so the minor fault that first uses one
// can count it.
#pragma once

#include "kernel/policy/frame_map.hpp"
#include "kernel/vm/mechanism.hpp"

namespace faultline {

class ReadAhead final : public Mechanism, public FrameWatcher {
 public:
  explicit ReadAhead(Vm& vm) : vm_(vm) {}

  // The page at `vpn` if it has contents, in memory or not, or else null.
  static PageRef page_at(AddressSpace& space, Vpn vpn);
  static bool is_on_disk(const Page& page) { return !page.frame && (page.slot || page.file != nullptr); }

  // Reads a page from the disk into a free frame. Returns false if it is not there, or no frame is free.
  bool read(Page& page);
  // Frees frames for one page that is needed and up to `pages` more. Tells how many more.
  u64 make_room(u64 pages);
  // A marked page is one whose first use should be noticed. The mark lasts while the page stays in its frame.
  void mark(const Page& page) { marked_[*page.frame] = true; }
  bool is_marked(const Page& page) const { return page.frame && marked_.get(*page.frame); }
  bool take_mark(const Page& page) { return page.frame && std::exchange(marked_[*page.frame], false); }
  // How many such pages have been used since the last call.
  u32 take_used() { return std::exchange(used_, 0); }

  void frame_used(Frame frame) override;
  void frame_vacated(Frame frame) override;
  void audit() const override;

 private:
  Vm& vm_;
  policy::FrameMap<bool> unused_;
  policy::FrameMap<bool> marked_;
  u32 used_ = 0;
};

}  // namespace faultline
