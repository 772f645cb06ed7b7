// Going from block to block. A block references its code pages as it is entered, and is counted then.
#include "emulator/cpu/engine.hpp"

namespace faultline {
namespace {

constexpr u32 kTranslatedCodeBytes = 96 << 20;

Bridge* open_bridge(Engine* engine) {
  Bridge* bridge = bridge_open(engine, kTranslatedCodeBytes);
  if (bridge == nullptr) throw std::runtime_error("Unicorn cannot start");
  return bridge;
}

}  // namespace

Engine::Engine(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation)
    : clock_(clock),
      ram_(ram),
      mmu_(mmu),
      traps_(traps),
      page_size_(ram.page_size()),
      logs_(observation == Observation::Complete),
      most_fuel_(logs_ ? kMostLoggedInstructions : Shared::kMostFuel),
      bridge_(open_bridge(this), bridge_close),
      shared_(*new (bridge_state(bridge_.get())) Shared) {
  shared_.cpu.surroundings = this;
  shared_.log = uses_.start();
  if (observation != Observation::Misses) mmu.report_references();
}

Stop Engine::run() {
  stop_.reset();
  stepping_ = false;
  exit_ = {BridgeExit::kExitUnwound};
  while (!stop_) {
    if (!stepping_ && clock_.instructions >= interrupt_at_ && take_interrupt()) return {};
    const BlockId id = enter_block();
    if (id == kNoId) continue;
    const Block& block = blocks_[id];
    clock_.instructions += block.instructions;
    clock_.data_accesses += block.data_accesses;
    if (!std::exchange(stepping_, false)) link(id);
    refuel();
    shared_.instruction = kNoId;
    ++entries_;
    exit_ = bridge_execute(bridge_.get(), block.code + block.body);
    leave();
  }
  return *stop_;
}

void Engine::interrupt_within(u64 instructions) {
  interrupt_at_ =
      std::min(interrupt_at_, clock_.instructions + std::min(instructions, kNever - clock_.instructions));
}

bool Engine::take_interrupt() {
  interrupt_at_ = kNever;
  return traps_.timer_interrupt();
}

// References the pages of the block at the PC, and opens their gates. Gives kNoId if it cannot run yet.
BlockId Engine::enter_block() {
  const VirtAddr pc = processor_.pc();
  if (!x86::is_canonical(pc)) return refuse_jump(), kNoId;
  if (blocks_.is_nearly_full()) {
    blocks_.clear();
    exit_ = {BridgeExit::kExitUnwound};
  }
  // Most often the block that found its gate closed is still the right one.
  const bool was_refused = exit_.kind == BridgeExit::kExitFromBlock && exit_.number == kExitAtEntry;
  const CodePageId expected = was_refused ? blocks_[exit_.block].pages[0] : kNoId;
  CodePageId page = expected;
  const u8* bytes = reference_code(pc, page);
  if (bytes == nullptr) return kNoId;
  code_changed_ = false;

  const auto key = [&] {
    return u64{bridge_mode(bridge_.get())} << 32 | u64{stepping_} << 31 | page_size_.offset_of(pc);
  };
  const VirtAddr next_page = page_size_.start_of(page_size_.page_of(pc) + 1);
  BlockId id = page == expected && is_current(exit_.block) ? exit_.block : blocks_.find(page, key());
  if (id == kNoId || !is_current(id)) {
    if (!translator_.prepare({pc, page, bytes, key(), stepping_ ? 1 : Translator::kHeaviestBlock}))
      return reference_code(next_page, page), kNoId;
    id = translator_.translate();
  }
  const bool crosses = blocks_[id].pages[1] != kNoId;
  return crosses && reference_code(next_page, page) == nullptr ? kNoId : id;
}

// Gives the bytes of the page, and its number in `page`, which comes with a guess.
const u8* Engine::reference_code(VirtAddr address, CodePageId& page) {
  const Vpn vpn = page_size_.page_of(address);
  Tlb::Entry* entry = mmu_.translate(vpn, Access::Fetch, page_size_.offset_of(address));
  if (entry == nullptr) {
    stop_ = {Stop::Reason::RefusedAccess, address, Access::Fetch};
    return nullptr;
  }
  const Frame frame = entry->frame(vpn);
  mmu_.numa.access(frame);
  fast_tlb_.catch_up(mmu_.tlb);
  const PageId id = ram_.tag(frame).page;
  if (page == kNoId || !blocks_.page(page).is(id, vpn)) page = blocks_.page_for(id, vpn);
  mmu_.tlb.note_cached(*entry);
  fast_tlb_.open_gate(page, vpn);
  if (logs_) uses_.define(FastTlb::kFirstFetch + page, {id, frame, false}, *entry);
  return ram_.bytes(frame).data();
}

// A block that runs on into the next page holds only while the same code is there.
bool Engine::is_current(BlockId id) {
  const CodePageId second = blocks_[id].pages[1];
  if (second == kNoId || fast_tlb_.is_open(second)) return true;
  const BlockCache::CodePage& expected = blocks_.page(second);
  return expected.contents != nullptr && traps_.code_page(expected.vpn) == expected.id;
}

// Lets the jump that came here go straight to `block` from now on.
void Engine::link(BlockId block) {
  if (exit_.kind == BridgeExit::kExitFromBlock) {
    if (exit_.number < kBridgeJumps) return blocks_.chain(exit_.block, exit_.number, block);
    if (exit_.block == block) return;
    blocks_.unchain_from(exit_.block);  // Other code is at its address now.
  }
  if (translator_.is_usual_mode()) blocks_.remember_target(block);
}

// Puts the clock and the PC right after translated code, and finds out whether to stop.
void Engine::leave() {
  if (exit_.kind == BridgeExit::kExitFromBlock && exit_.number == kExitAtEntry) {
    const Block& refused = blocks_[exit_.block];
    shared_.fuel -= Shared::cost(refused.instructions, refused.data_accesses);
    processor_.set_pc(refused.pc);
  }
  update_clock();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (logs_) report_uses();

  using Trap = x86::State::Trap;
  const Trap trap = std::exchange(shared_.cpu.trap, Trap::None);
  if (trap == Trap::SystemCall) {
    stop_ = {Stop::Reason::SystemCall};
  } else if (trap == Trap::Exception) {
    raise(shared_.cpu.exception);
  } else if (exit_.kind == BridgeExit::kExitException) {
    raise(static_cast<x86::Exception>(exit_.number));
    if (x86::Exception{stop_->exception} == x86::Exception::Debug) stop_->reason = Stop::Reason::SingleStep;
  } else if (std::exchange(refused_address_, false)) {
    const bool by_stack = decode_at(pc()).reaches_through_stack_pointer(processor_.registers());
    raise(by_stack ? x86::Exception::StackFault : x86::Exception::GeneralProtection);
  }
}

void Engine::raise(x86::Exception exception) {
  stop_ = {.reason = Stop::Reason::Exception,
           .exception = static_cast<u8>(exception),
           .error_code = std::exchange(shared_.cpu.error_code, 0)};
}

// The PC is not canonical. The fault belongs to the jump that made it so, which is therefore undone.
void Engine::refuse_jump() {
  raise(x86::Exception::GeneralProtection);
  if (exit_.kind != BridgeExit::kExitToPc || shared_.instruction == kNoId) return;
  const BlockCache::Place jump = blocks_.instruction(shared_.instruction);
  uncount_from(jump);
  Registers registers = processor_.registers();
  registers.rip = jump.instruction.pc().value;
  registers.rsp -= decode_at(jump.instruction.pc()).stack_movement();
  processor_.set_registers(registers);
}

// Decodes the instruction at `pc`, without referencing it.
x86::FrontEnd Engine::decode_at(VirtAddr pc) {
  std::vector<u8> code;
  for (Vpn vpn = page_size_.page_of(pc);
       vpn <= page_size_.page_of(pc + x86::kLongestInstruction) && traps_.code_page(vpn); ++vpn) {
    code.resize(code.size() + page_size_.bytes());
    traps_.copy_code(vpn, std::span(code).last(page_size_.bytes()));
  }
  x86::FrontEnd front_end;
  front_end.decode(std::span(code).subspan(std::min(page_size_.offset_of(pc), code.size())));
  return front_end;
}

std::optional<InstructionName> Engine::instruction() { return decode_at(pc()).name(pc()); }

VirtAddr Engine::pc() { return caller_ != 0 ? blocks_.pc_of(caller_) : processor_.pc(); }

void Engine::forget_code(PageId page) { code_changed_ = blocks_.forget(page) || code_changed_; }

// New fuel lets translated code log more uses, so the log must be emptied too.
void Engine::catch_up() {
  update_clock();
  if (logs_) report_uses();
  refuel();
}

void Engine::tell_probe(Probe& probe, u32 tag) noexcept {
  try {
    tag != 0 ? probe.reached(tag) : probe.returning();
  } catch (...) {
    failure_ = std::current_exception();
  }
}

// RDTSC leaves paging out, so that reading it does not make the reference string depend on memory.
u64 Engine::cycles() {
  catch_up();
  return clock_.without_paging();
}

EngineCounts Engine::counts() const { return {entries_, blocks_.code_bytes()}; }

}  // namespace faultline
