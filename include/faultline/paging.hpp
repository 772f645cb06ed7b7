// The steps of paging that a lab may ask you to write, and all that they can ask of the rest of the machine.
// faultline's own steps are written against this header too. Code that uses it keeps compiling and working
// in later releases, which only add to it. It needs C++20 and the standard library.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "faultline/types.hpp"

// It rises whenever something is added.
#define FAULTLINE_PAGING_VERSION 1

namespace faultline {

// These types are opaque: you only pass them to the functions below.
struct Vm;           // The virtual-memory system, with its frames and its swap.
class AddressSpace;  // A process's view of memory: regions, private pages and a page table.
struct Region;       // A range of addresses with one protection and one source.
struct Page;         // A page's worth of data, whether in a frame, in swap, in its file or still all zeros.
class Mmu;
class RadixTable;
struct TlbEntry;
class WorkingSet;

}  // namespace faultline

namespace faultline::paging {

// ---- Pages

// Keeps a page alive, as a std::shared_ptr would. The last reference to go frees the page's frame and slot.
class PageRef {
 public:
  explicit PageRef(Page& page);
  PageRef(const PageRef& other) : PageRef(*other) {}
  PageRef& operator=(PageRef other) {
    std::swap(page_, other.page_);
    return *this;
  }
  ~PageRef();
  Page& operator*() const { return *page_; }

 private:
  Page* page_;
};

// It is true for a fault that was served, and has its kind and page. Otherwise it says why that was refused.
struct Outcome {
  Outcome(FaultKind how, Page& served) : page(&served), kind(how) {}
  Outcome(Refusal why) : refusal(why) {}
  explicit operator bool() const { return page != nullptr; }

  Page* page = nullptr;
  FaultKind kind{};
  Refusal refusal{};
};

inline constexpr u64 kMostPageBytes = 65536;
u64 page_size(const Vm& vm);  // In bytes: a power of two from 4096 to kMostPageBytes.
Vm& vm_of(const AddressSpace& space);

PageRef new_anonymous_page(Vm& vm);     // All zeros, and in no frame yet.
u32 reference_count(const Page& page);  // One for each address space, object or PageRef that holds it.
bool is_file_page(const Page& page);    // Otherwise it is anonymous.
std::optional<Frame> frame_of(const Page& page);
std::optional<SwapSlot>& slot_of(Page& page);

// Gives the page a frame unless it has one, and marks it as accessed. This may evict any other page.
Outcome bring_in(Page& page, Access access);
// The same for a new page, whose frame is filled with `contents`. The kind is FaultKind::Cow.
Outcome bring_in_copy(Page& page, std::span<const u8> contents, Access access);
// The CPU keeps translations of the code that it has run, and drops those of this page.
void forget_code(const Page& page);

// ---- Regions and address spaces

// The region that holds `vpn`, after growing a stack to reach it if need be; or null.
const Region* region_for_access(AddressSpace& space, Vpn vpn);
PageRange range_of(const Region& region);
Protection protection_of(const Region& region);
bool is_shared(const Region& region);   // Writes go to its object. Otherwise they must never reach that.
bool is_locked(const Region& region);   // Its pages must stay in memory once they are mapped.
bool has_object(const Region& region);  // A file, or shared memory. With none, its pages start as zeros.
// These two are for a region that has an object.
bool is_past_end(const Region& region, Vpn vpn);
PageRef object_page(const Region& region, Vpn vpn);

// An address space's private pages are those that it has zero-filled or copied, or been given by fork().
Page* private_page(const AddressSpace& space, Vpn vpn);  // Or null.
// Makes the address space hold this page, and drop the one that was there.
void set_private_page(AddressSpace& space, Vpn vpn, Page& page);
void for_each_private_page(const AddressSpace& space, PageRange range,
                           const std::function<void(Vpn, Page&)>& visit);

// The page table caches some of those pages and of the objects'. The TLB caches the page table in turn.
Pte* valid_entry(AddressSpace& space, Vpn vpn);    // Or null.
Pte* entry_to_edit(AddressSpace& space, Vpn vpn);  // The same, for an entry whose rights you will change.
void invalidate_tlb(AddressSpace& space, Vpn vpn);
// Makes an entry where there is no valid one, and adds it to the frame's reverse map.
Pte& map_frame(AddressSpace& space, Vpn vpn, Frame frame, Protection protection);
// Removes a valid entry from the page table, the TLB and the reverse map. The frame keeps its dirty bit.
void unmap(AddressSpace& space, Vpn vpn, Pte& pte);
// Keeps the entry's frame in memory until the entry is unmapped.
void pin(AddressSpace& space, Pte& pte);

// ---- Faults

// The region that allows an access, or else null and the reason.
struct Permit {
  Permit(const Region& allowing) : region(&allowing) {}
  Permit(Refusal why) : refusal(why) {}

  const Region* region = nullptr;
  Refusal refusal{};
};

// An access that its region allows, and the page table does not.
struct Fault {
  AddressSpace& space;
  const Region& region;
  Vpn vpn;
  Access access;
};

// These call the steps is_sole_owner() and copy_on_write(), whoever wrote them.
bool is_exclusive(const Page& page);
Outcome make_private_copy(AddressSpace& space, Vpn vpn, Page& original);

// Steps, in kernel/vm/fault.cpp. At each fault the kernel calls the first and then, if it permits, the
// second:
Permit check_access(AddressSpace& space, Vpn vpn, Access access);
Outcome serve_fault(const Fault& fault);
// Steps, in kernel/vm/cow.cpp:
void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range);
bool is_sole_owner(const Page& page);
Outcome copy_on_write(AddressSpace& space, Vpn vpn, Page& original);

// ---- Frames and swap

// One of the page-table entries that point at a frame. Together they are its reverse map.
struct Mapping {
  AddressSpace& space;
  Vpn vpn;
  Pte& pte;
};

// Who wants a frame freed, and why the policy chose this one.
struct Eviction {
  Evictor by;
  std::string_view why;
};

// The slots numbered from `ever_used` up to `capacity` have never been handed out. The others that are free
// are in `released`, in any order.
struct Slots {
  u32 capacity;
  u32& ever_used;
  std::vector<SwapSlot>& released;
};

std::span<u8> bytes_of(Vm& vm, Frame frame);
Page& page_of(Vm& vm, Frame frame);
u32 mapping_count(const Vm& vm, Frame frame);
Mapping mapping_of(Vm& vm, Frame frame, u32 index);
// A frame is dirty if the kernel wrote to it, or if any of its entries is or was dirty.
bool is_dirty(const Vm& vm, Frame frame);
void clear_dirty(Vm& vm, Frame frame);

// Calls allocate_slot(). If swap is full, it takes the slot of a page that is in memory too, if there is one.
std::optional<SwapSlot> find_slot(Vm& vm);
// Takes away the page's slot, if it has one, and calls release_slot().
void drop_slot(Page& page);
// These move a page's bytes between a frame and the page's slot or file, and take the disk's time.
void read_from_swap(const Page& page, Frame frame);
bool read_from_file(const Page& page, Frame frame);  // False if the file cannot be read.
void write_to_swap(const Page& page, Frame frame);
void write_to_file(const Page& page, Frame frame);

// Frees a clean frame that nothing maps. It goes to the free pool, and holds its page until it is reused.
void put_in_pool(Vm& vm, Frame frame, Eviction eviction);
// Sets aside a dirty frame that swap has no room for. The policy gets it back once there is room.
void strand(Vm& vm, Frame frame);

// Steps, in kernel/vm/swapping.cpp:
std::optional<SwapSlot> allocate_slot(Slots slots);
void release_slot(Slots slots, SwapSlot slot);
std::optional<FillSource> page_in(Vm& vm, Page& page, Frame frame);
void unmap_everywhere(Vm& vm, Frame frame);
bool write_back(Vm& vm, Frame frame);
void page_out(Vm& vm, Frame frame, Eviction eviction);

// ---- Free frames

u32 free_frames(const Vm& vm);       // Those that are empty, and those in the pool.
u32 evictable_frames(const Vm& vm);  // Those that the replacement policy may choose.
u32 low_watermark(const Vm& vm);
u32 high_watermark(const Vm& vm);

std::optional<Frame> take_empty_frame(Vm& vm);
std::optional<Frame> oldest_pooled(const Vm& vm);
bool is_pooled(const Vm& vm, Frame frame);
void take_from_pool(Vm& vm, Frame frame);
// Parts a page from its frame, so that neither points at the other. The page may then cease to exist.
void leave_frame(Page& page);
// Gives a page's frame back to the replacement policy, and reports the rescue.
void readmit(Page& page);
// Frees one frame, as a rule by moving the policy's victim to the pool. False if no page can leave memory.
bool free_one_frame(Vm& vm, Evictor by);
// These tell the log and the statistics.
void report_daemon_wake(Vm& vm);
void report_daemon_sleep(Vm& vm, u32 freed);

// Steps, in kernel/vm/free_pool.cpp:
std::optional<Frame> allocate_frame(Vm& vm);
Frame recycle_oldest_pooled(Vm& vm);
bool rescue(Vm& vm, Page& page);
bool daemon_has_work(const Vm& vm);
void run_daemon(Vm& vm);

// ---- The MMU

// A page table is a tree. Level 3 is its root, and the tables at level 0 hold the entries.
inline constexpr unsigned kLevels = 4;
inline constexpr unsigned kIndexBits = 9;
union Table {
  std::array<Table*, 1 << kIndexBits> below;  // At levels 3 to 1. A table that is missing is null.
  std::array<Pte, 1 << kIndexBits> entries;   // At level 0.
};
constexpr u64 index_at(unsigned level, Vpn vpn) {
  return (vpn.value >> (level * kIndexBits)) % (1 << kIndexBits);
}

// Where a walk ended, and how many tables it read. The entry may be null, or not valid.
struct Walk {
  Pte* pte;
  u32 reads;
};

Table& root_of(const RadixTable& tree);
Table* new_table(RadixTable& tree, unsigned level);  // An empty one.

// These are about the address space that is running.
Walk walk_table(Mmu& mmu, Vpn vpn);  // It calls descend().
void charge_for_reads(Mmu& mmu, u32 reads);
void wait_for_disk(Mmu& mmu, Frame frame);  // Makes the thread wait, if the disk is still using the frame.
TlbEntry* find_in_tlb(Mmu& mmu, Vpn vpn);   // Or null.
TlbEntry& add_to_tlb(Mmu& mmu, Vpn vpn, Pte pte);  // The page must not be in the TLB already.
Pte& copy_in(TlbEntry& entry);                     // The TLB's own copy of the page-table entry.
void count_miss(Mmu& mmu);

// Steps, in emulator/mmu/page_walk.cpp:
Walk descend(const RadixTable& tree, Vpn vpn);
Pte& insert_entry(RadixTable& tree, Vpn vpn, Pte pte);
TlbEntry* look_up(Mmu& mmu, Vpn vpn, Access access);

// ---- Working sets and load control

// A process that wants the CPU.
struct Load {
  u64 working_set = 0;  // In pages.
  int nice = 0;         // The greater it is, the lower the priority.
  bool suspended = false;
  Nanoseconds since = 0;  // When it was last suspended or resumed.
  AddressSpace* space = nullptr;
};

// Times here count the process's own instructions.
u64 run_time(const AddressSpace& space);
u64 window_of(const WorkingSet& set);
u64& last_use(WorkingSet& set, Vpn vpn);  // It adds the page to the set if need be.
void remove_pages_if(WorkingSet& set, const std::function<bool(u64 last_use)>& unwanted);
void for_each_valid_entry(AddressSpace& space, const std::function<void(Vpn, Pte&)>& visit);
// Clears the bit in the entry and tells the TLB. The frame keeps the bit, for the replacement policy.
void clear_referenced(AddressSpace& space, Vpn vpn, Pte& pte);

// Steps, in kernel/mechanisms/common/thrashing.cpp:
void note_use(WorkingSet& set, Vpn vpn, u64 now);
void expire(WorkingSet& set, u64 now);
void update_working_set(AddressSpace& space, WorkingSet& set);
Load* choose_to_suspend(std::span<Load> loads, u64 frames);
Load* choose_to_resume(std::span<Load> loads, u64 frames);

}  // namespace faultline::paging
