#include "emulator/cpu/translator.hpp"

#include <algorithm>
#include <stdexcept>

namespace faultline {
namespace {

// So a block lies on two pages at most.
constexpr u64 kLongestBlock = FastTlb::kPieceSize - 32;

}  // namespace

Translator::Translator(Bridge* bridge, Processor& processor, Shared& shared, BlockCache& blocks, Traps& traps,
                       PageSize page_size, bool logs)
    : emit_(bridge),
      processor_(processor),
      shared_(shared),
      blocks_(blocks),
      traps_(traps),
      page_size_(page_size),
      logs_(logs),
      usual_mode_(processor.mode().bits) {}

bool Translator::prepare(const Request& request) {
  request_ = request;
  code_ = {request.bytes + page_size_.offset_of(request.pc),
           page_size_.bytes() - page_size_.offset_of(request.pc)};
  block_ = {.pc = request.pc, .pages = {request.page, kNoId}};
  instructions_.clear();
  weight_ = 0;
  accesses_ = 0;
  mode_ = processor_.mode();
  if (mode_.is_single_stepping) request_.most_instructions = 1;
  return decode(request.pc);
}

BlockId Translator::translate() {
  BridgeBlock made{};
  while (!bridge_translate(emit_.bridge(), block_.pc.value, blocks_.next_id(), request_.most_instructions,
                           &made)) {
    request_.most_instructions = static_cast<u32>(instructions_.size() / 2);
    if (request_.most_instructions == 0) throw std::logic_error("the code of one instruction is too long");
    prepare(request_);
  }
  block_.code = made.code;
  block_.body = static_cast<u16>(gen_address_of(emit_.bridge(), body_) - made.code);
  std::ranges::copy(made.jumps, block_.jumps.begin());
  std::ranges::copy(made.unchained, block_.unchained.begin());
  for (u32 i = 0; i < instructions_.size(); ++i) {
    instructions_[i].code_end = made.instruction_ends[i];
    bridge_unwinding(emit_.bridge(), i, instructions_[i].unwinding.data());
  }
  return blocks_.add(request_.key, block_, instructions_);
}

bool Translator::decode(VirtAddr pc) {
  return front_end_.decode(code_.subspan(pc - block_.pc)) ||
         (extend_into_next_page() && front_end_.decode(code_.subspan(pc - block_.pc)));
}

// The next page need not be in memory, and looking at it is not a reference.
bool Translator::extend_into_next_page() {
  const Vpn next = page_size_.page_of(block_.pc) + 1;
  const std::optional<PageId> page = traps_.code_page(next);
  if (!page) return false;
  block_.pages[1] = blocks_.page_for(*page, next);
  std::copy(code_.begin(), code_.end(), &stitched_[page_size_.offset_of(block_.pc)]);
  traps_.copy_code(next, std::span(stitched_).last(page_size_.bytes()));
  code_ = std::span(stitched_).subspan(page_size_.offset_of(block_.pc));
  return true;
}

bool Translator::admit_instruction(VirtAddr pc) {
  if (!instructions_.empty()) {
    finish_instruction();
    if (weight_ >= kHeaviestBlock || pc - block_.pc >= kLongestBlock || !decode(pc)) return false;
  }
  block_.bytes = static_cast<u16>(pc - block_.pc + front_end_.outline().length);
  instructions_.push_back({.accesses_before = block_.data_accesses, .unwinding = {pc.value}});
  return true;
}

void Translator::call_probes(VirtAddr pc) {
  const auto call = [&](const AttachedProbe& attached, u32 tag) {
    emit_.call(kEffectsLook, attached.tell, reinterpret_cast<uintptr_t>(attached.engine),
               reinterpret_cast<uintptr_t>(attached.probe), tag);
  };
  for (const AttachedProbe& attached : probes_) {
    if (const u32 tag = attached.probe->tag_at(pc)) call(attached, tag);
  }
  if (const std::optional<Value> sp = front_end_.returns_from(emit_)) {
    emit_.when(sp->is(kGenEqual, emit_.get(shared_.awaited_return)), [&] {
      for (const AttachedProbe& attached : probes_) call(attached, 0);
    });
  }
  gen_take_bulk(emit_.bridge());  // These calls must not move the end of the block.
}

u32 Translator::translate_instruction() {
  if (!probes_.empty()) emit_.scoped([&] { call_probes(instructions_.back().pc()); });
  return front_end_.translate(emit_, instructions_.back().pc()) ? front_end_.outline().length : 0;
}

void Translator::finish_instruction() {
  block_.data_accesses += std::min(accesses_, front_end_.outline().most_memory_operands);
  weight_ += front_end_.outline().weight + std::exchange(accesses_, 0) + gen_take_bulk(emit_.bridge());
}

void Translator::end_block() {
  finish_instruction();
  block_.instructions = static_cast<u16>(instructions_.size());
  Bridge* bridge = emit_.bridge();
  BridgeLabel refused = gen_label(bridge);
  gen_place_label(bridge, refused);
  gen_exit(bridge, kExitAtEntry);

  void* end = gen_position(bridge);
  const auto gate_of = [&](CodePageId page) {
    return emit_.value(gen_get(bridge, nullptr, reinterpret_cast<uintptr_t>(&shared_.gates[page]), 4, true));
  };
  const Value fuel = emit_.get(shared_.fuel) + Shared::cost(block_.instructions, block_.data_accesses);
  emit_.put(shared_.fuel, fuel);
  const Value first = gate_of(block_.pages[0]);
  const Value gate = block_.pages[1] == kNoId ? first : first & gate_of(block_.pages[1]);
  gen_branch(bridge, kGenNotBelow, fuel.temporary(), gate.temporary(), refused);
  for (const CodePageId page : block_.pages) {
    if (logs_ && page != kNoId) log(emit_.constant(FastTlb::kFirstFetch + page));
  }
  body_ = gen_entry(bridge);
  gen_move_to_front(bridge, end);
}

u8 Translator::code_byte(VirtAddr address) const {
  return address - block_.pc < code_.size() ? code_[address - block_.pc] : 0;
}

void Translator::before_access(BridgeValue address, BridgeAccess& access) {
  ++accesses_;
  access.writes = access.writes || front_end_.outline().rewrites_memory;
  if ((mode_.checks_alignment || front_end_.outline().needs_alignment) && !access.wide)
    access.alignment = static_cast<u8>(access.bytes);
  if (!logs_) return;
  emit_.scoped([&] {
    log(((emit_.value(address) >> kBridgePageShift) & (kBridgeTlbEntries - 1)) |
        (access.writes ? FastTlb::kFirstWrite : 0));
  });
}

void Translator::log(Value use) {
  const Value next = emit_.get(shared_.log);
  gen_put(emit_.bridge(), next.temporary(), 0, sizeof(u32), use.temporary());
  emit_.put(shared_.log, next + sizeof(u32));
}

// Makes the instruction say that it is running, since it may have to be undone.
void Translator::note_instruction() {
  emit_.put(shared_.instruction, emit_.constant(blocks_.instruction_count() + instructions_.size() - 1));
}

void Translator::jump_to_pc() {
  Bridge* bridge = emit_.bridge();
  const Value way_out = emit_.constant(reinterpret_cast<uintptr_t>(gen_way_out(bridge)));
  note_instruction();
  if (!is_usual_mode()) return gen_jump(bridge, way_out.temporary());

  static_assert(sizeof(Shared::Jump) == 1 << 4);
  const Value pc = emit_.get(*bridge_pc(bridge));
  const Value jump = emit_.value(gen_pointer(bridge, shared_.jumps.data())) + (Shared::jump_index(pc) << 4);
  const auto field = [&](u64 offset) {
    return emit_.value(gen_get(bridge, jump.temporary(), offset, 8, false));
  };
  const Value code = field(offsetof(Shared::Jump, code));
  gen_jump(bridge, pc.choose(kGenEqual, field(offsetof(Shared::Jump, pc)), code, way_out).temporary());
}

}  // namespace faultline
