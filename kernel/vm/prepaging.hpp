// Fault clustering. A page that must be read from the disk brings its successors with it, in the same request
// where they lie side by side. They are left unmapped, so the minor fault that first uses one can count it.
#pragma once

#include <vector>

#include "emulator/disk.hpp"
#include "kernel/vm/address_space.hpp"

namespace faultline {

class Prepager {
 public:
  // Pages for which frames have been freed. It is planned before the page that is needed comes in, and read
  // after, so reading it evicts nothing, and that page least of all.
  class Cluster {
   public:
    Cluster(Vm& vm, std::vector<PageRef> pages);
    void read() const;

   private:
    Vm& vm_;
    std::vector<PageRef> pages_;
    std::optional<Disk::Batch> batch_;
  };

  explicit Prepager(Vm& vm) : vm_(vm) {}

  // For a fault, and for read(). The cluster is empty unless that page is on the disk.
  Cluster plan(AddressSpace& space, Vpn vpn, Access access);
  Cluster plan(MemoryObject& file, u64 index);

  // What became of a page that was read ahead.
  void used(Frame frame);
  void wasted(Frame frame);

  // The page at `vpn` if it has contents, in memory or not, or else null.
  static PageRef page_at(AddressSpace& space, Vpn vpn);
  static bool is_on_disk(const Page& page) { return !page.frame && (page.slot || page.file != nullptr); }

 private:
  using Neighbours = std::function<PageRef(u64 distance)>;
  std::vector<PageRef> choose(const Neighbours& page_after, Advice advice);
  u32 window_for(const Page& needed, Advice advice);

  Vm& vm_;
  u32 used_lately_ = 0;  // Since the last cluster.
  PageId last_needed_;
};

}  // namespace faultline
