// The seams at which optional mechanisms attach. The core names none of them: it only goes through these
// lists, which are empty on the default machine. A mechanism inherits from each seam that it needs.
//
//   FaultFilter   what else a fault, or a read(), brings in
//   PageStore     who is offered a victim, and where its bytes are then kept
//   Daemon        what runs at a tick, or in the background
//   FrameWatcher  who hears that a frame is wanted, used or given up
//   SpaceWatcher  who hears that an address space is about to change
//
// A mechanism may also put its own part in place of one of the core's: see Vm.
#pragma once

#include <faultline/paging.hpp>
#include <functional>
#include <memory>
#include <vector>

#include "kernel/events.hpp"
#include "kernel/result.hpp"
#include "kernel/vm/page.hpp"

namespace faultline {

class AddressSpace;
class MemoryObject;
struct Mapping;

using paging::Fault;

struct ServedFault {
  FaultKind kind;
  Page* page;
};
using FaultResult = tl::expected<ServedFault, Refusal>;

// A filter may serve a request itself, or do something before and after it calls `next`.
struct FaultFilter {
  virtual FaultResult fault(const Fault& /*fault*/, const std::function<FaultResult()>& next) {
    return next();
  }
  // read() needs a page of a file, the first of `pages`. `next` brings it in, or returns false.
  virtual bool read(MemoryObject& /*file*/, u64 /*index*/, u64 /*pages*/, const std::function<bool()>& next) {
    return next();
  }
  virtual ~FaultFilter() = default;
};

// A store keeps a victim in one of two ways. It parks the frame as it is, or takes the bytes out of it.
struct PageStore {
  // Returns false to let the victim go on its usual way.
  virtual bool take_victim(Frame frame, Evictor by, std::string_view why) = 0;

  enum class Unpark : u8 { Rescued, Freed };
  virtual void unpark(Frame /*frame*/, Unpark /*why*/) {}
  // No frame is free, so it should let parked ones go. Returns false if it has none.
  virtual bool flush() { return false; }

  virtual bool holds(const Page& /*page*/) const { return false; }
  virtual void peek(const Page& /*page*/, PageBytes /*destination*/) const {}
  // The page is back in a frame. Tells what the events should call that.
  virtual FillSource hand_back(const Page& /*page*/) { return FillSource::Swap; }
  virtual void discard(const Page& /*page*/) {}
  virtual ~PageStore() = default;
};

// These are called between two blocks of the guest's code, when the kernel is at rest.
struct Daemon {
  virtual void tick() {}
  virtual void before_pageout() {}
  virtual void after_pageout() {}
  // How long it may be left, if nothing else happens.
  virtual Nanoseconds time_to_work() const { return kNever; }
  // No thread can run. Returns true if it has changed that.
  virtual bool use_idle_cpu() { return false; }
  // The one exception: a fault can evict nothing. Returns true if it has waited for frames that it had
  // pinned.
  virtual bool wait_for_frames() { return false; }
  // The machine's state is being sampled, so it should emit the counts that it has gathered.
  virtual void emit_counts() {}
  virtual ~Daemon() = default;
};

struct FrameWatcher {
  // The running process is about to use `page`, which may take a frame.
  virtual void page_wanted(const Page& /*page*/) {}
  virtual void frame_used(Frame /*frame*/) {}
  // Whatever page the frame held is leaving it for good.
  virtual void frame_vacated(Frame /*frame*/) {}
  // The program has no more use for the frame's bytes. Returns true to keep them, where they would be zeroed.
  virtual bool keep_freed(Frame /*frame*/) { return false; }
  virtual ~FrameWatcher() = default;
};

struct SpaceWatcher {
  virtual void created(AddressSpace& /*space*/) {}
  virtual void destroying(AddressSpace& /*space*/) {}

  virtual void unmapping(AddressSpace& /*space*/, PageRange /*range*/) {}
  virtual void protecting(AddressSpace& /*space*/, PageRange /*range*/) {}
  virtual void moving(AddressSpace& /*space*/, PageRange /*from*/, Vpn /*to*/) {}
  virtual void discarded(AddressSpace& /*space*/, PageRange /*range*/) {}

  // One entry is about to change apart from its neighbours, in its reference bit or in some other way.
  virtual void clearing_reference(const Mapping& /*mapping*/) {}
  virtual void editing(const Mapping& /*mapping*/) {}
  // A page's reference bit was set, and soon its entry will not show that.
  virtual void page_was_used(AddressSpace& /*space*/, Vpn /*vpn*/) {}
  virtual ~SpaceWatcher() = default;
};

struct Mechanism {
  // The frames that it keeps from processes.
  virtual u32 reserved_frames() const { return 0; }
  // Throws BrokenInvariant if its own records are wrong.
  virtual void audit() const {}
  // A page to which it keeps a reference, or null.
  virtual const Page* held_page() const { return nullptr; }
  virtual ~Mechanism() = default;
};

// The mechanisms that are switched on. Each list is in the order in which they were added.
class Mechanisms {
 public:
  ~Mechanisms() {
    while (!all.empty()) all.pop_back();  // A mechanism may use earlier ones to the last.
  }

  template <class Type>
  Type& add(std::unique_ptr<Type> mechanism) {
    Type* added = mechanism.get();
    all.push_back(std::move(mechanism));
    if constexpr (std::is_base_of_v<FaultFilter, Type>) filters.push_back(added);
    if constexpr (std::is_base_of_v<PageStore, Type>) stores.push_back(added);
    if constexpr (std::is_base_of_v<Daemon, Type>) daemons.push_back(added);
    if constexpr (std::is_base_of_v<FrameWatcher, Type>) frame_watchers.push_back(added);
    if constexpr (std::is_base_of_v<SpaceWatcher, Type>) space_watchers.push_back(added);
    return *added;
  }

  // The first that is a `Type`, or null.
  template <class Type>
  Type* find() const {
    for (const auto& mechanism : all) {
      if (auto* found = dynamic_cast<Type*>(mechanism.get())) return found;
    }
    return nullptr;
  }

  // Calls ask(filter, next) on the filters from `first` on, each inside the one before, and `core` inside
  // them all.
  template <class Ask, class Core>
  std::invoke_result_t<Core> through_filters(const Ask& ask, const Core& core, u64 first = 0) const {
    if (first == filters.size()) return core();
    const auto next = [&] { return through_filters(ask, core, first + 1); };
    return ask(*filters[first], std::cref(next));
  }

  std::vector<std::unique_ptr<Mechanism>> all;
  std::vector<FaultFilter*> filters;
  std::vector<PageStore*> stores;
  std::vector<Daemon*> daemons;
  std::vector<FrameWatcher*> frame_watchers;
  std::vector<SpaceWatcher*> space_watchers;
};

// The kind of a fault whose page came from `source`.
constexpr FaultKind fault_kind_for(FillSource source) {
  constexpr std::array kKinds{FaultKind::ZeroFill, FaultKind::File, FaultKind::Swap, FaultKind::Cow,
                              FaultKind::Compressed};
  return kKinds[static_cast<std::size_t>(source)];
}

}  // namespace faultline
