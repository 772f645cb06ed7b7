#pragma once

#include "kernel/event_bus.hpp"
#include "kernel/vm/address_space.hpp"
#include "kernel/vm/frame_table.hpp"
#include "kernel/vm/page_cache.hpp"
#include "kernel/vm/pageout.hpp"
#include "kernel/vm/pager.hpp"
#include "kernel/vm/replacement.hpp"
#include "kernel/vm/swap.hpp"

namespace faultline {

// The virtual-memory system. It knows address spaces, but nothing of processes.
struct Vm {
  Vm(const Config& configuration, Machine& hardware, EventBus& bus)
      : config(configuration), machine(hardware), events(bus) {}

  const Config& config;
  Machine& machine;
  EventBus& events;

  FrameTable frames{machine};
  SwapSpace swap{config.memory.swap_slots};
  Replacement replacement{*this};
  Pager pager{*this};
  PageoutDaemon daemon{*this};
  PageCache cache{*this};
  boost::intrusive::list<AddressSpace> spaces;
  boost::intrusive::list<AnonymousObject> anonymous_objects;
  u32 last_asid = 0;
};

}  // namespace faultline
