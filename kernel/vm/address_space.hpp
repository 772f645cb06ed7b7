#pragma once

#include <boost/intrusive/list.hpp>

#include "emulator/mmu/page_table.hpp"
#include "kernel/vm/layout.hpp"
#include "kernel/vm/support/region_map.hpp"

namespace faultline {

// A process's view of memory. Regions say what may be at each address, the private pages are what it has
// written or zero-filled, and the page table is a cache of both that faults fill in.
class AddressSpace : public boost::intrusive::list_base_hook<> {
 public:
  // An empty one, in the kernel's memory.
  static std::shared_ptr<AddressSpace> create(Vm& vm);

  explicit AddressSpace(Vm& owner);
  AddressSpace(const AddressSpace&) = delete;
  AddressSpace& operator=(const AddressSpace&) = delete;
  ~AddressSpace();

  // Makes this the address space that the CPU uses.
  void activate();
  // Its own time: the instructions that have been run in it.
  u64 run_time() const;

  // Adds a region, in place of whatever was in its range.
  void map(Region region);
  void unmap(PageRange range);
  // Edits the regions in `range`, splitting those that cross its ends. Their entries follow.
  void change(PageRange range, const std::function<void(Region&)>& edit);
  // Moves one region's pages in `from`, and their entries, to a like region at `to` that has none. That
  // leaves `from` mapped but empty.
  void move_pages(PageRange from, Vpn to);
  // Forgets the private pages in `range`, which read as new again.
  void discard(PageRange range);
  // Removes the page-table entries in `range`, and nothing else.
  void unmap_entries(PageRange range);

  // The region that holds `vpn`, after growing a stack to reach it if need be.
  const Region* region_for_access(Vpn vpn);
  // The page that a read of `vpn` sees, created if it has never been used. `vpn` is within its object.
  PageRef page_at(const Region& region, Vpn vpn);
  // The same, if it exists.
  Page* existing_page(const Region& region, Vpn vpn) const;
  // Reads memory without referencing it. Returns false if any of it is not mapped.
  bool peek(VirtAddr address, std::span<u8> destination) const;

  Vm& vm;
  const AddressLayout& layout;
  const PageSize page_size = layout.page_size;
  const std::unique_ptr<PageTable> owned_table;
  PageTable& table = *owned_table;
  RegionMap regions;
  PageMap private_pages;  // By virtual page number.

  VirtAddr heap_start;
  VirtAddr heap_end;
  u64 stack_limit = 2048;  // In pages.
  bool lock_new_regions = false;
  bool lock_new_on_fault = false;
  u64 resident = 0;  // Valid entries, but for those of frames that are not charged.
  u64 peak_resident = 0;
  u64 locked_pages = 0;

  int nice = 0;            // That of the last process to run in it.
  bool suspended = false;  // The scheduler holds back its threads.

 private:
  void insert(Region region);
  std::vector<Region> extract(PageRange range);

  u64 earlier_run_time_ = 0;
  u64 activated_at_ = 0;
};

}  // namespace faultline
