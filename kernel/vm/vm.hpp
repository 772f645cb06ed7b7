#pragma once

#include "kernel/event_bus.hpp"
#include "kernel/vm/address_space.hpp"
#include "kernel/vm/files/file_writer.hpp"
#include "kernel/vm/files/page_cache.hpp"
#include "kernel/vm/frame_table.hpp"
#include "kernel/vm/mechanism.hpp"
#include "kernel/vm/pageout.hpp"
#include "kernel/vm/pager.hpp"
#include "kernel/vm/replacement.hpp"
#include "kernel/vm/steps.hpp"
#include "kernel/vm/support/kernel_heap.hpp"
#include "kernel/vm/swap.hpp"

namespace faultline {

// The virtual-memory system. It knows address spaces, but nothing of processes.
struct Vm {
  Vm(const Config& configuration, Machine& hardware, EventBus& bus);

  // The timer interrupt.
  void tick();
  // Gives the daemons their chance. The kernel must be at rest.
  void do_background_work();
  // How long until they need the next one, if nothing else happens.
  Nanoseconds time_to_background_work() const;
  // No thread can run. Returns true if a daemon has changed that.
  bool use_idle_cpu();
  // Emits the state of memory.
  void sample();
  event::Sample state() const;
  // The frames that processes can have, beside those that are kept free or put to other use.
  u32 frames_to_share() const;

  // Switches a mechanism on, unless it is on already.
  template <class Type, class... Arguments>
  Type& require(Arguments&... arguments) {
    Type* found = mechanisms.find<Type>();
    return found != nullptr ? *found : mechanisms.add(std::make_unique<Type>(*this, arguments...));
  }

  const Config& config;
  Machine& machine;
  EventBus& events;
  const AddressLayout layout{machine.table_shape};
  paging::Steps steps;

  // A mechanism may replace these two, `file_writer`, the policy (see Replacement) and the list of empty
  // frames (see FrameTable).
  KernelHeap host_heap;
  KernelHeap* heap = &host_heap;
  std::function<std::unique_ptr<PageTable>(u32 asid)> new_page_table;

  FrameTable frames{machine, mechanisms};
  SwapSpace swap{config.memory.swap_slots, machine.page_size, steps};
  Replacement replacement{*this};
  Pager pager{*this};
  PageoutDaemon daemon{*this};
  FileWriter write_through{machine.disk, pager};
  FileWriter* file_writer = &write_through;
  Mechanisms mechanisms;  // They outlive every page.
  PageCache cache{*this};
  boost::intrusive::list<AddressSpace> spaces;
  boost::intrusive::list<AnonymousObject> anonymous_objects;
  AddressSpace* running = nullptr;
  u32 last_asid = 0;
  u64 peak_resident = 0;  // Of the largest address space that has gone.
};

}  // namespace faultline
