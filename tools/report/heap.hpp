// The blocks that each process has from its allocator. Its memory follows the live blocks, not their total.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <memory>
#include <set>

#include "tools/trace/records.hpp"

namespace faultline::report {

// What one place in the code allocated. The peak is the moment when all places together had most bytes.
struct HeapUse {
  u64 allocations = 0;
  u64 allocated_bytes = 0;
  u64 peak_bytes = 0;
  u64 peak_pages = 0;       // Those that have any of the peak's bytes.
  u64 untouched_bytes = 0;  // Of the peak's, those on pages that were not touched before they were freed.
};

class Heap {
 public:
  // A block that is only Known gives faults a site, but is in no figure. A Held one is in the peak's.
  enum class Share : u8 { Known, Held, Counted };

  explicit Heap(PageSize page_size) : page_size_(page_size) {}

  void apply(const Moment& moment, const Event& event);
  void allocate(const Moment& moment, const trace::note::Allocate& allocate, u32 site, Share share);
  void release(const Moment& moment, const trace::note::Release& release);
  // The present may be the peak.
  void consider_peak();

  // The block that was freed last counts too, with the allocator's words on either side: free() touches
  // those.
  std::optional<u32> site_at(Pid pid, VirtAddr address);

  // Ends the count. The index is the site.
  std::vector<HeapUse> uses();

 private:
  struct Block {
    u64 size;
    u64 birth;  // How many allocations there had been, with this one.
    u32 site;
    bool is_held;
  };
  using Blocks = std::map<u64, Block>;

  struct Space {
    u64 serial = 0;
    Blocks blocks;
    std::set<Vpn> touched;
  };

  struct Resizing {
    u64 address;
    Block block;
    std::vector<Vpn> touched;
  };

  struct Released {
    Pid pid;
    u64 address;
    Block block;
  };

  struct PeakBlock {
    u32 site;
    u64 space;
    u64 address;
    u64 size;
    u64 untouched;
  };

  const std::shared_ptr<Space>& space_of(Pid pid);
  void end_process(Pid pid);
  void insert(Space& space, u64 address, Block block);
  Blocks::iterator erase(Space& space, Blocks::iterator block);
  void erase_within(Space& space, u64 first, u64 end);
  u64 untouched_bytes(const Space& space, u64 address, u64 size) const;

  PageSize page_size_;
  std::map<Pid, std::shared_ptr<Space>> spaces_;
  boost::unordered_flat_map<Pid, Resizing> resizing_;  // By thread.
  std::optional<Released> just_released_;
  std::vector<HeapUse> uses_;
  std::vector<PeakBlock> freed_since_peak_;  // Only those that were live at it.
  u64 serials_ = 0;
  u64 births_ = 0;
  u64 live_bytes_ = 0;
  u64 peak_bytes_ = 0;
  u64 births_at_peak_ = 0;
};

}  // namespace faultline::report
