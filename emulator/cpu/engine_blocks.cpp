// Going from block to block. A block references its code pages as it is entered, and is counted then.
#include "emulator/cpu/engine.hpp"

namespace faultline {
namespace {

constexpr u32 kTranslatedCodeBytes = 96 << 20;

Bridge* open_bridge(Engine* engine, Guest guest) {
  Bridge* bridge = guest.open_bridge(engine, kTranslatedCodeBytes);
  if (bridge == nullptr) throw std::runtime_error("Unicorn cannot start");
  return bridge;
}

}  // namespace

Engine::Engine(Clock& clock, Ram& ram, Mmu& mmu, Traps& traps, Observation observation, Guest guest)
    : clock_(clock),
      ram_(ram),
      mmu_(mmu),
      traps_(traps),
      page_size_(ram.page_size()),
      logs_(observation == Observation::Complete),
      most_fuel_(logs_ ? kMostLoggedInstructions : Shared::kMostFuel),
      bridge_(open_bridge(this, guest)),
      shared_(*new (bridge_state(bridge_.get())) Shared),
      processor_(guest.make_processor(bridge_.get(), shared_.processor_state.data())) {
  state_.surroundings = this;
  shared_.log = uses_.start();
  if (observation != Observation::Misses) mmu.report_references();
}

Stop Engine::run() {
  stop_.reset();
  stepping_ = false;
  reserved_until_ = kNever;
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

// A switch of threads drops a reservation. If every fault brought one on, an exclusive store might never
// succeed.
bool Engine::take_interrupt() {
  reserved_until_ = std::min(reserved_until_, clock_.instructions + kMostReservedInstructions);
  if (processor_->holds_reservation() && clock_.instructions < reserved_until_) return false;
  interrupt_at_ = reserved_until_ = kNever;
  return traps_.timer_interrupt();
}

// References the pages of the block at the PC, and opens their gates. Gives kNoId if it cannot run yet.
BlockId Engine::enter_block() {
  stop_ = processor_->check_pc();
  if (stop_) return refuse_jump(), kNoId;
  const VirtAddr pc = processor_->pc();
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
    return u64{processor_->mode().bits} << 32 | u64{stepping_} << 31 | page_size_.offset_of(pc);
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
    processor_->set_pc(refused.pc);
  }
  update_clock();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (logs_) report_uses();

  using Trap = ProcessorState::Trap;
  const Trap trap = std::exchange(state_.trap, Trap::None);
  if (trap == Trap::SystemCall) {
    stop_ = {Stop::Reason::SystemCall};
  } else if (trap == Trap::Exception) {
    raise(state_.exception);
  } else if (exit_.kind == BridgeExit::kExitException) {
    stop_ = processor_->stop_for(exit_.number);
    if (stop_->reason == Stop::Reason::Exception)
      --clock_.instructions;  // The last of its block did not run.
  } else if (const auto refused = std::exchange(refused_address_, std::nullopt)) {
    decode_at(pc());
    stop_ = processor_->stop_for(refused->first, refused->second);
  }
}

void Engine::raise(u8 exception) {
  stop_ = {.reason = Stop::Reason::Exception,
           .exception = exception,
           .error_code = std::exchange(state_.error_code, 0)};
}

// Nothing can be fetched at the PC. The fault may belong to the jump that led there.
void Engine::refuse_jump() {
  if (exit_.kind != BridgeExit::kExitToPc || shared_.instruction == kNoId) return;
  const BlockCache::Place jump = blocks_.instruction(shared_.instruction);
  decode_at(jump.instruction.pc());
  if (processor_->undo_jump(jump.instruction.pc())) uncount_from(jump);
}

// Decodes the instruction at `pc`, without referencing it.
FrontEnd& Engine::decode_at(VirtAddr pc) {
  std::vector<u8> code;
  for (Vpn vpn = page_size_.page_of(pc);
       vpn <= page_size_.page_of(pc + FrontEnd::kLongestInstruction) && traps_.code_page(vpn); ++vpn) {
    code.resize(code.size() + page_size_.bytes());
    traps_.copy_code(vpn, std::span(code).last(page_size_.bytes()));
  }
  FrontEnd& front_end = processor_->front_end();
  front_end.decode(std::span(code).subspan(std::min(page_size_.offset_of(pc), code.size())));
  return front_end;
}

std::optional<InstructionName> Engine::instruction() { return decode_at(pc()).name(pc()); }

VirtAddr Engine::pc() { return caller_ != 0 ? blocks_.pc_of(caller_) : processor_->pc(); }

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

// The cycle counter leaves paging out, so that reading it does not make the reference string depend on
// memory.
u64 Engine::cycles() {
  catch_up();
  return clock_.without_paging();
}

u64 Engine::instructions() {
  catch_up();
  return clock_.instructions;
}

EngineCounts Engine::counts() const { return {entries_, blocks_.code_bytes()}; }

}  // namespace faultline
