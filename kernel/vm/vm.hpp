#pragma once

#include "emulator/hashed_table.hpp"
#include "kernel/event_bus.hpp"
#include "kernel/vm/address_space.hpp"
#include "kernel/vm/compressed_pool.hpp"
#include "kernel/vm/direct_io.hpp"
#include "kernel/vm/frame_table.hpp"
#include "kernel/vm/kernel_memory.hpp"
#include "kernel/vm/modified_list.hpp"
#include "kernel/vm/page_cache.hpp"
#include "kernel/vm/pageout.hpp"
#include "kernel/vm/pager.hpp"
#include "kernel/vm/prepaging.hpp"
#include "kernel/vm/replacement.hpp"
#include "kernel/vm/scanner.hpp"
#include "kernel/vm/swap.hpp"

namespace faultline {

// The virtual-memory system. It knows address spaces, but nothing of processes.
struct Vm {
  Vm(const Config& configuration, Machine& hardware, EventBus& bus)
      : config(configuration), machine(hardware), events(bus) {}

  // The timer interrupt.
  void tick();
  // Gives the daemons their chance. The kernel must be at rest.
  void do_background_work();
  // Of the address spaces that have run since the last time.
  void sample_working_sets();
  // The frames that processes can have, beside those that are kept free or put to other use.
  u32 frames_to_share() const;

  const Config& config;
  Machine& machine;
  EventBus& events;

  KernelMemory kernel_memory{config.memory.kernel_pages, events};
  std::optional<HashedTable> inverted_table;
  FrameTable frames{config, machine, events};
  SwapSpace swap{config.memory.swap_slots};
  Replacement replacement{*this};
  Pager pager{*this};
  CompressedPool compressed{*this};
  DirectIo direct_io{*this};
  PageoutDaemon daemon{*this};
  Scanner scanner{*this};
  ModifiedList modified{*this};
  Prepager prepager{*this};
  PageCache cache{*this};
  boost::intrusive::list<AddressSpace> spaces;
  boost::intrusive::list<AnonymousObject> anonymous_objects;
  AddressSpace* running = nullptr;
  u32 last_asid = 0;
};

}  // namespace faultline
