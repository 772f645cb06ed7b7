// The kernel's classes as the first format knew them. They are of three kinds:
//
// - Page, FrameInfo, Region and TlbEntry are the kernel's own objects. faultline writes layout.hpp, which
// puts
//   their old fields where they lie today, so that copies, references and assignments mean what they did.
// - An address space, an object and their parts have no fields here, and `this` is the kernel's object.
// - The others stand beside the kernel's, and refer to its data.
//
// REPLACES_x is defined if the student's x.cpp defines that file's functions.
#pragma once

#include "layout.hpp"
#include "old_library.hpp"

namespace faultline {

class FileObject;
class MemoryObject;
struct FrameInfo;
struct OldSteps;  // In old_steps.hpp. It calls the private functions.

namespace format1 {
#define CALL(result, name, parameters, ...) result name parameters;
#include "calls.inc"
#undef CALL

inline Vm* real = nullptr;

inline Result<> result_of(int error) { return error == 0 ? Result<>() : fail(error); }
inline Result<FaultKind> result_of(const paging::Outcome& outcome) {
  if (outcome) return outcome.kind;
  return fail(outcome.refusal == Refusal::OutOfMemory ? ENOMEM : EIO);
}

// The base of a part of an address space.
template <class Self>
struct PartOfSpace {
  PartOfSpace(const PartOfSpace&) = delete;
  AddressSpace& space() const { return *reinterpret_cast<AddressSpace*>(const_cast<PartOfSpace*>(this)); }
};
}  // namespace format1

inline constexpr u64 kPagesPerHugePage = 512;
constexpr Vpn huge_page_of(Vpn vpn) { return vpn - vpn.value % kPagesPerHugePage; }
inline constexpr PageRange kAllPages{Vpn(0), Vpn(u64{1} << 36)};
namespace layout {
inline constexpr PageRange kUser{Vpn(0x10), kAllPages.end};  // AArch64's programs have them all.
}

// ---- Pages and regions

struct Page {
  Page(const Page&) = delete;
  unsigned use_count() const { return paging::reference_count(*this); }

  static Vm& vm;
  PAGE_FIELDS
};

inline void intrusive_ptr_add_ref(const Page* page) { format1::hold(page); }
inline void intrusive_ptr_release(const Page* page) { format1::drop(page); }

class PageRef {
 public:
  PageRef(Page* page = nullptr) : page_(page) {
    if (page_ != nullptr) format1::hold(page_);
  }
  explicit PageRef(const paging::PageRef& page) : PageRef(&*page) {}
  PageRef(const PageRef& other) : PageRef(other.page_) {}
  PageRef(PageRef&& other) noexcept : page_(other.detach()) {}
  PageRef& operator=(PageRef other) {
    std::swap(page_, other.page_);
    return *this;
  }
  ~PageRef() {
    if (page_ != nullptr) format1::drop(page_);
  }

  Page* get() const { return page_; }
  Page& operator*() const { return assert(page_ != nullptr), *page_; }
  Page* operator->() const { return &**this; }
  explicit operator bool() const { return page_ != nullptr; }
  void reset(Page* page = nullptr) { *this = page; }
  Page* detach() { return std::exchange(page_, nullptr); }
  friend bool operator==(const PageRef& a, const PageRef& b) { return a.page_ == b.page_; }

 private:
  Page* page_;
};

class MemoryObject {
 public:
  MemoryObject(const MemoryObject&) = delete;
  PageRef page(u64 index) { return PageRef(format1::object_page(*this, index)); }
  u64 page_count() const { return format1::page_count(*this); }
  u32 file_number() const { return format1::file_number(*this); }
  Result<> load(u64 index, PageBytes to) const { return format1::result_of(format1::load(*this, index, to)); }
};

class FileObject : public MemoryObject {
 public:
  Result<> store(u64 index, ConstPageBytes from) const {
    return format1::result_of(format1::store(*this, index, from));
  }
  void forget(u64 index) { format1::forget_file_page(*this, index); }
};

struct Region {
  u64 object_index(Vpn vpn) const { return object_page + (vpn - range.first); }
  REGION_FIELDS
};

// ---- Address spaces

struct PageTable : format1::PartOfSpace<PageTable> {
  static constexpr Vpn kEnd = kAllPages.end;
  struct Walk {
    Pte* pte;
    u32 reads;
  };
  using Visitor = std::function<void(Vpn, Pte&)>;

  u32 asid() const { return format1::asid(space()); }
  Walk walk(Vpn vpn) const {
    const auto [pte, reads] = format1::walk(space(), vpn);
    return {pte, reads};
  }
  Pte* find(Vpn vpn) const { return format1::find_entry(space(), vpn); }
  Pte& insert(Vpn vpn, Pte pte) { return format1::insert_entry(space(), vpn, pte); }
  void erase(Pte& pte) { format1::erase_entry(space(), pte); }
  void for_each_valid(PageRange range, const Visitor& visit) const {
    format1::for_each_valid(space(), range, visit);
  }
};

struct PageMap : format1::PartOfSpace<PageMap> {
  Page* find(u64 index) const { return paging::private_page(space(), Vpn(index)); }
  void set(u64 index, PageRef page) { format1::set_page(space(), index, page.get()); }
  void erase(u64 first, u64 end) { format1::erase_pages(space(), first, end); }
  void for_each(u64 first, u64 end, const std::function<void(u64, Page&)>& visit) const {
    paging::for_each_private_page(space(), {Vpn(first), Vpn(end)},
                                  [&](Vpn vpn, Page& page) { visit(vpn.value, page); });
  }
};

struct RegionMap : format1::PartOfSpace<RegionMap> {
  const Region* find(Vpn vpn) const { return format1::find_region(space(), vpn); }
  const Region* at_or_above(Vpn vpn) const { return format1::region_at_or_above(space(), vpn); }
};

// A copy of the kernel's set, which is written back when the student's function returns.
class WorkingSet {
 public:
  explicit WorkingSet(WorkingSet* real) : window_(paging::window_of(*real)), real_(*real) {
    for (const Vpn vpn : format1::pages_in(real_)) last_use_[vpn] = paging::last_use(real_, vpn);
    open[real] = this;
  }
  WorkingSet(const WorkingSet&) = delete;
  ~WorkingSet() {
    open.erase(&real_);
    paging::remove_pages_if(real_, [](u64) { return true; });
    for (const auto& [vpn, time] : last_use_) paging::last_use(real_, vpn) = time;
  }

  void note_use(Vpn vpn, u64 now);
  void expire(u64 now);
  bool contains(Vpn vpn) const { return last_use_.contains(vpn); }
  u64 size() const { return last_use_.size(); }

  static inline std::map<const WorkingSet*, WorkingSet*> open;  // By the kernel's set.

 private:
  u64 window_;
  LastUses last_use_;
  WorkingSet& real_;
};

struct OptionalWorkingSet : format1::PartOfSpace<OptionalWorkingSet> {
  WorkingSet& operator*() const { return *WorkingSet::open.at(format1::working_set(space())); }
  WorkingSet* operator->() const { return &**this; }
  WorkingSet& value() const { return **this; }
  bool has_value() const { return format1::working_set(space()) != nullptr; }
  explicit operator bool() const { return has_value(); }
};

class AddressSpace {
 public:
  u64 run_time() const { return paging::run_time(*this); }
  const Region* region_for_access(Vpn vpn) { return paging::region_for_access(*this, vpn); }
  PageRef page_at(const Region& region, Vpn vpn) { return PageRef(format1::page_at(*this, region, vpn)); }
  Page* existing_page(const Region& region, Vpn vpn) const {
    return format1::existing_page(*this, region, vpn);
  }
  void unmap_entries(PageRange range) { format1::unmap_entries(*this, range); }

  static Vm& vm;
  [[no_unique_address]] PageTable table;
  [[no_unique_address]] RegionMap regions;
  [[no_unique_address]] PageMap private_pages;
#ifdef REPLACES_working_set
  [[no_unique_address]] OptionalWorkingSet working_set;
#endif
};
static_assert(sizeof(AddressSpace) == 1, "each part must lie at the address of the whole");

struct Load {
  u64 working_set = 0;
  int nice = 0;
  bool suspended = false;
  Nanoseconds since = 0;
  AddressSpace* space = nullptr;
};

// ---- The machine

struct Clock {
  Nanoseconds now() const { return format1::now(*format1::real); }
  u64& instructions = format1::instructions(*format1::real);
  Nanoseconds& translating = format1::translating(*format1::real);
  Nanoseconds& faulting = format1::faulting(*format1::real);

  Clock() = default;
  Clock(const Clock&) = delete;
};

struct Ram {
  struct Tag {
    PageId page;
    Nanoseconds ready_at;
  };
  PageBytes bytes(Frame frame) const { return paging::bytes_of(*format1::real, frame); }
  Tag& tag(Frame frame) const { return *static_cast<Tag*>(format1::tag(*format1::real, frame)); }
};

struct Traps {
  void frame_busy(Nanoseconds time) { format1::wait_until(*format1::real, time); }
};

struct TlbEntry {
  Frame frame(Vpn page) const { return pte.frame() + (page - vpn); }
  TLB_ENTRY_FIELDS
};

struct Tlb {
  using Entry = TlbEntry;
  Entry* find(u32 asid, Vpn vpn) { return format1::tlb_find(*format1::real, asid, vpn); }
  Entry& insert(u32 asid, Vpn vpn, Pte pte) { return format1::tlb_insert(*format1::real, asid, vpn, pte); }
  void touch(Entry& entry) { format1::tlb_touch(*format1::real, entry); }
  void invalidate(u32 asid, Vpn vpn) { format1::tlb_invalidate(*format1::real, asid, vpn); }
  void flush() { format1::tlb_flush(*format1::real); }
};

class Mmu {
 public:
  explicit Mmu(Clock& clock) : clock_(clock) {}
  PageTable* table() const { return &format1::running(*format1::real)->table; }
  u64 misses() const { return misses_; }
  Tlb tlb;

 private:
  friend OldSteps;
  Tlb::Entry* look_up(Vpn vpn, Access access);
  Pte* walk(Vpn vpn, Access access);

  Clock& clock_;
  Ram ram_;
  Traps traps_;
  Nanoseconds walk_cost_ = format1::walk_cost(*format1::real);
  PageTable* table_ = nullptr;
  u64& misses_ = format1::misses(*format1::real);
};

class RadixTable {
 public:
  using Walk = PageTable::Walk;
  static constexpr Vpn kEnd = PageTable::kEnd;
  static constexpr unsigned kLevels = 4;
  static constexpr unsigned kIndexBits = 9;
  static constexpr u64 kEntries = 512;
  static constexpr u64 index(Vpn vpn, unsigned level) { return paging::index_at(level, vpn); }

  explicit RadixTable(const RadixTable* real) : real_(const_cast<RadixTable&>(*real)) {}
  Pte* find(Vpn vpn) const { return descend(vpn).pte; }
  Pte& insert(Vpn vpn, Pte pte);

 private:
  friend OldSteps;
  using Table = paging::Table;
  static constexpr u64 span(unsigned level) { return u64{1} << (level * kIndexBits); }
  Walk descend(Vpn vpn) const;
  Table* new_table(unsigned level) { return paging::new_table(real_, level); }

  RadixTable& real_;
  Table*& root_ = format1::root(real_);
  u64& tables_ = format1::tables(real_);
};

struct Cpu {
  void forget_code(PageId page) { format1::forget_code(*format1::real, page); }
  void interrupt_within(u64 instructions) { format1::interrupt_within(*format1::real, instructions); }
};

struct Machine {
  Clock clock;
  Ram ram;
  Mmu mmu{clock};
  Cpu cpu;
};

// ---- Frames and swap

enum class FrameState : u8 { FRAME_STATES };
constexpr bool is_reclaimable(FrameState state) {
  return state == FrameState::Pooled || state == FrameState::Modified;
}

struct Mapping {
  AddressSpace* space;
  Vpn vpn;
  Pte* pte;
};

struct FrameInfo {
  FRAME_INFO_FIELDS
};

struct FrameTable {
  FrameInfo& operator[](Frame frame) const { return format1::frame_info(*format1::real, frame); }
  u32 total() const { return format1::total_frames(*format1::real); }
  u32 free_count() const { return paging::free_frames(*format1::real); }
  u32 pooled_count() const { return format1::pooled_frames(*format1::real); }
  u32 empty_count() const { return free_count() - pooled_count(); }

  std::optional<Frame> take_empty() { return paging::take_empty_frame(*format1::real); }
  void put_empty(Frame frame) { format1::put_empty(*format1::real, frame); }
  std::optional<Frame> oldest_pooled() const { return paging::oldest_pooled(*format1::real); }
  void put_in_pool(Frame frame) { format1::put_in_pool(*format1::real, frame); }
  void take_from_pool(Frame frame) { format1::take_from_pool(*format1::real, frame); }

  Pte& map(AddressSpace& space, Vpn vpn, Frame frame, Protection protection) {
    return paging::map_frame(space, vpn, frame, protection);
  }
  void unmap(AddressSpace& space, Vpn vpn, Pte& pte) { format1::unmap_entry(space, vpn, pte); }
  void split(AddressSpace& space, Vpn vpn, Pte& /*pte*/) { paging::entry_to_edit(space, vpn); }

  bool referenced(Frame frame) const { return format1::referenced(*format1::real, frame); }
  bool dirty(Frame frame) const { return paging::is_dirty(*format1::real, frame); }
  void clear_referenced(Frame frame) { format1::clear_referenced(*format1::real, frame); }
  void clear_dirty(Frame frame) { paging::clear_dirty(*format1::real, frame); }
  void save_reference(const Mapping& one) { paging::clear_referenced(*one.space, one.vpn, *one.pte); }
};

class SwapSpace {
 public:
  std::optional<SwapSlot> allocate();
  void release(SwapSlot slot);
  PageBytes bytes(SwapSlot slot) const { return format1::slot_bytes(*format1::real, slot); }
  ConstPageBytes read(SwapSlot slot) const { return bytes(slot); }
  void write(SwapSlot slot, ConstPageBytes page) { std::ranges::copy(page, bytes(slot).begin()); }

  u32 capacity() const { return capacity_; }
  u32 used() const { return ever_used_ - static_cast<u32>(released_.size()); }
  u32 peak() const { return ever_used_; }
  const std::vector<SwapSlot>& released() const { return released_; }

 private:
  friend OldSteps;
  void grow_file() { format1::grow_file(*format1::real); }

  u32& capacity_ = format1::swap_capacity(*format1::real);
  u32& ever_used_ = format1::slots_ever_used(*format1::real);
  u32& in_file_ = format1::slots_in_file(*format1::real);
  std::vector<SwapSlot>& released_ = format1::released_slots(*format1::real);
};

struct Replacement {
  void miss(const Page& page) { format1::miss(*format1::real, page); }
  void admit(Frame frame) { format1::admit(*format1::real, frame); }
  void forget(Frame frame) { format1::forget(*format1::real, frame); }
  u32 candidates() const { return paging::evictable_frames(*format1::real); }
  std::optional<Frame> hand() const { return format1::hand(*format1::real); }
};

class Pager {
 public:
  explicit Pager(Vm& vm) : vm_(vm) {}

  PageRef new_anonymous_page() { return PageRef(paging::new_anonymous_page(*format1::real)); }
  u64 anonymous_pages() const { return format1::anonymous_pages(*format1::real); }
  Result<FaultKind> bring_in(Page& page, Access access) {
    return format1::result_of(paging::bring_in(page, access));
  }
  Result<> bring_in_copy(Page& page, ConstPageBytes contents, Access access) {
    TRY(format1::result_of(paging::bring_in_copy(page, contents, access)));
    return {};
  }
  Result<> peek(const Page& page, PageBytes to) const { return format1::result_of(format1::peek(page, to)); }
  bool rescue_if_free(Page& page);

  bool evict_one(Evictor by) { return format1::evict_one(*format1::real, by); }
  void evict(Frame frame, Evictor by, std::string_view why) {
    format1::evict(*format1::real, frame, by, why);
  }
  bool write_back(Frame frame);

  void pin(Frame frame) { format1::pin(*format1::real, frame); }
  void unpin(Frame frame) { format1::unpin(*format1::real, frame); }
  void unmap(AddressSpace& space, Vpn vpn, Pte& pte) { paging::unmap(space, vpn, pte); }
  void wait_until(Nanoseconds time) { format1::wait_until(*format1::real, time); }

 private:
  friend OldSteps;
  Result<Frame> allocate_frame();
  Frame recycle_oldest_pooled();
  Result<FillSource> fill(const Page& page, Frame frame);
  void page_out(Frame frame, Evictor by, std::string_view why);
  void unmap_everywhere(Frame frame);
  std::optional<SwapSlot> find_slot();

  void take_off_list(Frame frame) { paging::take_from_pool(*format1::real, frame); }
  void start_transfer(const Page& page, Frame frame) { format1::start_transfer(page, frame); }
  void remember_slot(Frame frame) { format1::remember_slot(*format1::real, frame); }

  Vm& vm_;
  std::vector<Frame>& stranded_ = format1::stranded(*format1::real);
  std::vector<Frame>& may_hold_slot_ = format1::may_hold_slot(*format1::real);
};

class PageoutDaemon {
 public:
  explicit PageoutDaemon(Vm& vm) : vm_(vm) {}
  u32 low_watermark() const { return low_; }
  u32 high_watermark() const { return high_; }
  bool has_work() const;
  void run();

 private:
  Vm& vm_;
  u32& low_ = format1::low_watermark(*format1::real);
  u32& high_ = format1::high_watermark(*format1::real);
};

// ---- The whole

struct EventBus {
  void emit(const Event& event) const {
    // The kernel now reports the steps of mechanisms itself.
    if (!std::holds_alternative<event::Mechanism>(event)) format1::emit(*format1::real, event);
    if (std::holds_alternative<event::Evict>(event)) format1::count_eviction(*format1::real);
  }
};

struct Config {
  struct {
    Nanoseconds eviction = format1::eviction_cost(*format1::real);
    Nanoseconds decompression = 0;
  } costs;
  struct {
    bool pageout = format1::has_daemon(*format1::real);
    bool huge_pages = false;  // The kernel now tries for one before it asks for a fault to be served.
  } memory;
};

struct Vm {
  const Config config{};
  Machine machine;
  EventBus events;
  FrameTable frames;
  SwapSpace swap;
  Replacement replacement;
  Pager pager{*this};
  PageoutDaemon daemon{*this};

  // The kernel now serves a compressed page before it asks for a fill.
  struct {
    bool holds(const Page& /*page*/) const { return false; }
    void erase(const Page& /*page*/) {}
  } compressed;
  struct {
    u64 size() const { return format1::modified_frames(*format1::real); }
    void write_cluster() { format1::write_modified(*format1::real); }
  } modified;
  struct {
    bool drain() { return format1::drain_direct_io(*format1::real); }
  } direct_io;
  struct {
    bool nearly_full() const { return false; }  // The kernel has asked already.
  } kernel_memory;
};

namespace format1 {
alignas(Vm) inline char room_for_vm[sizeof(Vm)];
inline Vm& old_vm() { return *reinterpret_cast<Vm*>(room_for_vm); }
}  // namespace format1

inline Vm& Page::vm = format1::old_vm();
inline Vm& AddressSpace::vm = format1::old_vm();

struct ServedFault {
  FaultKind kind;
  Page* page;
};

inline Page* try_huge_page(AddressSpace&, const Region&, Vpn, Access) { return nullptr; }

tl::expected<const Region*, Refusal> check_access(AddressSpace& space, Vpn vpn, Access access);
tl::expected<ServedFault, Refusal> handle_fault(AddressSpace& space, Vpn vpn, Access access);
void sample_working_set(AddressSpace& space);
u64 total_demand(std::span<const Load> loads);
Load* choose_to_suspend(std::span<Load> loads, u64 frames);
Load* choose_to_resume(std::span<Load> loads, u64 frames);

// ---- The functions of files that the student does not have

#ifdef REPLACES_cow
bool is_sole_owner(const Page& page);
Result<Page*> copy_on_write(AddressSpace& space, Vpn vpn, Page& original);
#else
inline bool is_sole_owner(const Page& page) { return paging::is_exclusive(page); }
inline Result<Page*> copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  const paging::Outcome outcome = paging::make_private_copy(space, vpn, original);
  TRY(format1::result_of(outcome));
  return outcome.page;
}
#endif

#ifndef REPLACES_swap
inline std::optional<SwapSlot> SwapSpace::allocate() { return format1::allocate_slot(*format1::real); }
inline void SwapSpace::release(SwapSlot slot) { format1::release_slot(*format1::real, slot); }
#endif

#ifndef REPLACES_eviction
inline bool Pager::write_back(Frame frame) { return format1::write_back(*format1::real, frame); }
inline void Pager::unmap_everywhere(Frame frame) { format1::unmap_everywhere(*format1::real, frame); }
#endif

#ifndef REPLACES_pager
inline bool Pager::rescue_if_free(Page& page) { return format1::rescue(page); }
#endif

#ifndef REPLACES_pageout
inline bool PageoutDaemon::has_work() const { return format1::daemon_has_work(*format1::real); }
#endif

}  // namespace faultline

// faultline calls this once, before any step.
extern "C" [[gnu::used]] inline void faultline_attach(faultline::Vm& vm) {
  using namespace faultline;
  if (paging::page_size(vm) != kPageSize)
    throw std::invalid_argument("work in the first lab format runs only with pages of 4K");
  format1::real = &vm;
  new (format1::room_for_vm) Vm;
}
