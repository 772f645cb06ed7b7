// The loads and stores that miss in the fast TLB.
#include <cstring>

#include "emulator/cpu/engine.hpp"

namespace faultline {
namespace {

// A constant size makes each of these one move.
void copy_operand(void* destination, const void* source, unsigned bytes) {
  if (bytes == 8) return (void)std::memcpy(destination, source, 8);
  if (bytes == 4) return (void)std::memcpy(destination, source, 4);
  if (bytes == 2) return (void)std::memcpy(destination, source, 2);
  std::memcpy(destination, source, 1);
}

}  // namespace

u64 Engine::bytes_in_first_page(VirtAddr address, u64 bytes) const {
  return std::min(bytes, page_size_.bytes() - page_size_.offset_of(address));
}

// Runs `body` with the clock and the reference string up to date. Nothing here may need a destructor, since
// abandoning the instruction jumps over it.
template <class Body>
u64 Engine::serve_miss(VirtAddr address, BridgeAccess access, uintptr_t caller, const Body& body) {
  u64 result = 0;
  caller_ = caller;
  update_clock();
  try {
    if (logs_) {
      --shared_.log;  // This access was logged as if it would hit.
      report_uses();
    }
    const bool misaligned = (address.value & (access.alignment - 1)) != 0;
    if (misaligned || !addressing_.allows(address) || !addressing_.allows(address + (access.bytes - 1))) {
      refused_address_ = {address, access};
    } else {
      result = body();
    }
  } catch (...) {
    failure_ = std::current_exception();
  }
  caller_ = 0;
  if (stop_ || failure_ || stepping_ || refused_address_) abandon(blocks_.locate(caller));
  refuel();
  return result;
}

u64 Engine::load(VirtAddr address, BridgeAccess access, uintptr_t caller) {
  return serve_miss(address, access, caller, [&]() -> u64 {
    const u8* operand = crossing_.data();
    if (bytes_in_first_page(address, access.bytes) == access.bytes) {
      operand = reach(address, access.bytes, access.writes);
    } else if (!access.is_store) {
      read_across(address, access.bytes, access.writes);
    } else {
      const u32 source = shared_.store_source;
      write_across(address, source == kNoId ? nullptr : reinterpret_cast<u8*>(&shared_) + source,
                   access.bytes);
    }
    if (access.wide || operand == nullptr) return reinterpret_cast<uintptr_t>(operand);
    u64 value = 0;
    copy_operand(&value, operand, access.bytes);
    return value;
  });
}

void Engine::store(VirtAddr address, BridgeAccess access, u64 value, uintptr_t caller) {
  serve_miss(address, access, caller, [&]() -> u64 {
    if (bytes_in_first_page(address, access.bytes) != access.bytes) {
      write_across(address, reinterpret_cast<const u8*>(&value), access.bytes);
    } else if (u8* operand = reach(address, access.bytes, true)) {
      copy_operand(operand, &value, access.bytes);
    }
    return 0;
  });
}

// References some bytes of one page, and caches that page. Gives null if the instruction must be abandoned.
u8* Engine::reach(VirtAddr tagged, u64 bytes, bool writes) {
  const VirtAddr address = addressing_.plain(tagged);
  const Access access = writes ? Access::Write : Access::Read;
  const Vpn vpn = page_size_.page_of(address);
  Tlb::Entry* entry = mmu_.translate(vpn, access, page_size_.offset_of(address));
  if (entry == nullptr) {
    stop_ = {Stop::Reason::RefusedAccess, address, access};
    return nullptr;
  }
  const Frame frame = entry->frame(vpn);
  u8* host = ram_.bytes(frame).data() + page_size_.offset_of(address);
  __builtin_prefetch(host);
  const PageId page = ram_.tag(frame).page;
  mmu_.numa.access(frame);

  // A store may go unseen only if the page is dirty already, and it cannot change code.
  const bool dirty = writes || (entry->pte.writable && entry->pte.dirty);
  const bool writable = dirty && !code_changed_ && !blocks_.has_code(page);
  if (writes && !writable && !store_to_code(address, bytes, page)) return nullptr;
  fast_tlb_.catch_up(mmu_.tlb);
  mmu_.tlb.note_cached(*entry);
  fast_tlb_.insert(tagged, host, writable, page);
  if (logs_) {
    uses_.define(FastTlb::index_of(address), {page, frame, false}, *entry);
    uses_.define(FastTlb::kFirstWrite + FastTlb::index_of(address), {page, frame, true}, *entry);
  }
  return host;
}

// Reaching the second page may evict the first, so each part is moved while its own page is in hand.
void Engine::read_across(VirtAddr address, u64 bytes, bool writes) {
  const u64 split = bytes_in_first_page(address, bytes);
  const u8* first = reach(address, split, writes);
  if (first == nullptr) return;
  std::memcpy(crossing_.data(), first, split);
  if (const u8* second = reach(address + split, bytes - split, writes))
    std::memcpy(&crossing_[split], second, bytes - split);
}

// Nothing is written until both pages have allowed it. With no `source`, that is all.
void Engine::write_across(VirtAddr address, const u8* source, u64 bytes) {
  const u64 split = bytes_in_first_page(address, bytes);
  if (reach(address, split, true) == nullptr || reach(address + split, bytes - split, true) == nullptr ||
      source == nullptr)
    return;
  u8* first = reach(address, split, true);
  if (first == nullptr) return;
  std::memcpy(first, source, split);
  if (u8* second = reach(address + split, bytes - split, true))
    std::memcpy(second, source + split, bytes - split);
}

// Forgets the code that a store is about to change. If that is still to come in the running block, the block
// cannot go on, and this returns false. The page may be known by another address, or have just been copied.
bool Engine::store_to_code(VirtAddr address, u64 bytes, PageId page) {
  if (blocks_.has_code(page) && blocks_.is_spoiled_by_store(page, page_size_.offset_of(address), bytes))
    forget_code(page);
  if (!code_changed_) return true;

  const BlockCache::Place running = blocks_.locate(caller_);
  for (const CodePageId id : running.block.pages) {
    if (id == kNoId || (blocks_.page(id).id != page && blocks_.page(id).vpn != page_size_.page_of(address)))
      continue;
    const VirtAddr start = page_size_.start_of(blocks_.page(id).vpn) + page_size_.offset_of(address);
    stepping_ = stepping_ || std::max(start, running.next_pc) <
                                 std::min(start + bytes, running.block.pc + running.block.bytes);
  }
  return !stepping_;
}

// Tells the NUMA nodes, an LRU TLB and the kernel of the uses that translated code has logged.
void Engine::report_uses() {
  uses_.end_at(std::exchange(shared_.log, uses_.start()));
  if (uses_.numbers().empty()) return;
  if (mmu_.numa.nodes() > 1) {
    for (const u32 number : uses_.numbers()) mmu_.numa.access(uses_[number].frame);
  }
  if (mmu_.tlb.config().replacement == TlbReplacement::Lru) {
    for (const u32 number : uses_.last_uses(uses_.numbers())) mmu_.tlb.touch(uses_.entry_of(number));
  }
  traps_.referenced(uses_);
}

// Leaves translated code, as if the instruction had not begun.
void Engine::abandon(const BlockCache::Place& place) {
  uncount_from(place);
  bridge_unwind(bridge_.get(), place.instruction.unwinding.data());
  bridge_abandon(bridge_.get());
  __builtin_unreachable();
}

void Engine::abandon(u8 exception) {
  update_clock();
  raise(exception);
  abandon(blocks_.instruction(shared_.instruction));
}

void Engine::uncount_from(const BlockCache::Place& place) {
  clock_.instructions -= place.block.instructions - place.index;
  clock_.data_accesses -= place.block.data_accesses - place.instruction.accesses_before;
}

}  // namespace faultline
