#pragma once

#include <utility>
#include <vector>

#include "kernel/vm/mechanism.hpp"

namespace faultline {

struct Pte;

// When a page that is being loaded will be used.
enum class Need : u8 { Now, Later };

// Moves pages between frames, swap and files. The bytes move at once; the disk's time is queued, and the
// running thread owes the wait (see take_debt()).
class Pager {
 public:
  explicit Pager(Vm& vm) : vm_(vm) {}

  // A page of zeros, in no frame yet.
  PageRef new_anonymous_page();
  u64 anonymous_pages() const { return anonymous_pages_; }

  // References `page` and gives it a frame. Tells what that took.
  // Fails with ENOMEM if nothing can be evicted, or with the error that reading its file gave.
  Result<FaultKind> bring_in(Page& page, Access access);
  // The same for a page with no frame whose bytes the caller has.
  Result<> bring_in_copy(Page& page, ConstPageBytes contents, Access access);
  // Gives a frame to a page that has none. This is not a reference, and nor are the calls below.
  Result<FillSource> load(Page& page, Need need);
  // Takes a free frame, after evicting a page if there is none.
  Result<Frame> take_frame();
  // Makes a frame that the caller has taken, and filled, the page's own.
  void install(Page& page, Frame frame, FillSource source, Need need);
  // Takes a page back if its frame is reclaimable: in the free pool, or parked.
  bool rescue_if_free(Page& page);
  // A page's bytes, wherever they are, without touching a frame or the clock.
  Result<> peek(const Page& page, PageBytes destination) const;
  // The store that has taken the page out of its frame, or null.
  PageStore* store_of(const Page& page) const;

  // Frees the frame of the policy's next victim. Returns false if no page can leave memory.
  bool evict_one(Evictor by);
  // Moves an active frame to the free pool.
  void evict(Frame frame, Evictor by, std::string_view why);
  // The same for a frame that the policy has let go of.
  void evict_victim(Frame frame, Evictor by, std::string_view why);
  // Emits the event for a victim.
  void announce_eviction(Frame frame, Evictor by, std::string_view why);
  u64 evictions() const { return evictions_; }
  // With no daemon there should be no pool either, so this empties the frames that were evicted ahead of
  // need.
  void drop_unwanted_pool();
  // Writes a dirty page to its file or to swap. Returns false if swap is full, and throws if the host fails.
  bool write_back(Frame frame);

  void pin(Frame frame);
  void unpin(Frame frame);
  // Removes a valid page-table entry, and the pin that it holds.
  void unmap(AddressSpace& space, Vpn vpn, Pte& pte);
  void unmap_everywhere(Frame frame);
  // Forgets the bytes that swap or a store has of a page.
  void discard_stored_copy(Page& page);
  // Takes away the frame, slot and mappings of a page that is ceasing to exist.
  void release(Page& page);

  // The running thread may not go on before `time`.
  void wait_until(Nanoseconds time);
  // When the running thread's transfers end, or 0. Whoever takes this must make the thread wait.
  Nanoseconds take_debt() { return std::exchange(debt_, 0); }
  // How long the running thread would have to wait if it stopped now.
  Nanoseconds owed() const;

  // For the steps of swapping.cpp and free_pool.cpp.
  bool reclaim();
  void take_back(Frame frame, PageStore::Unpark why);
  void start_transfer(const Page& page, Frame frame);
  std::optional<SwapSlot> find_slot();
  void remember_slot(Frame frame);
  void strand(Frame frame);

 private:
  void note_wanted(const Page& page, Access access);
  Result<FillSource> fill(Page& page, Frame frame);
  void mark_accessed(Frame frame, Access access);
  void retry_stranded();

  Vm& vm_;
  PageId last_id_;
  u64 anonymous_pages_ = 0;
  u64 evictions_ = 0;
  Nanoseconds debt_ = 0;
  std::vector<Frame> stranded_;       // Some may have moved on since.
  std::vector<Frame> may_hold_slot_;  // Frames filled from swap or cleaned to it.
};

}  // namespace faultline
