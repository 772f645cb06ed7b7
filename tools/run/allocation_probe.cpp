#include "tools/run/allocation_probe.hpp"

#include <bit>

namespace faultline {
namespace {

constexpr int kMostWrappers = 48;

// What an allocator's first arguments are. These are the probe's tags.
enum class Signature : u8 {
  None,
  Size,
  CountAndSize,
  AlignmentAndSize,
  PlaceAlignmentAndSize,
  BlockAndSize,
  BlockCountAndSize,
  Block
};

Signature signature_of(std::string_view symbol) {
  using enum Signature;
  // Placement new and delete take a void* more, and allocate nothing.
  const std::string_view rest = symbol.substr(std::min<std::size_t>(symbol.size(), 5));
  if (symbol.starts_with("_Znwm") || symbol.starts_with("_Znam")) {
    const bool is_standard = rest.empty() || rest == "RKSt9nothrow_t" || rest.starts_with("St11align_val_t");
    return is_standard && rest.find('.') == std::string_view::npos ? Size : None;
  }
  if (symbol.starts_with("_ZdlPv") || symbol.starts_with("_ZdaPv"))
    return rest != "vS_" && rest.find('.') == std::string_view::npos ? Block : None;

  // jemalloc, as it is built for C and for Rust, tcmalloc and mimalloc.
  bool has_prefix = false;
  for (const std::string_view prefix : {"_rjem_", "je_", "tc_", "mi_"}) {
    if (!symbol.starts_with(prefix)) continue;
    symbol.remove_prefix(prefix.size());
    has_prefix = true;
  }
  using Entry = std::pair<std::string_view, Signature>;
  static constexpr Entry kCommon[] = {{"malloc", Size},
                                      {"valloc", Size},
                                      {"pvalloc", Size},
                                      {"mallocx", Size},
                                      {"calloc", CountAndSize},
                                      {"memalign", AlignmentAndSize},
                                      {"aligned_alloc", AlignmentAndSize},
                                      {"posix_memalign", PlaceAlignmentAndSize},
                                      {"realloc", BlockAndSize},
                                      {"rallocx", BlockAndSize},
                                      {"reallocarray", BlockCountAndSize},
                                      {"free", Block},
                                      {"free_sized", Block},
                                      {"free_aligned_sized", Block},
                                      {"dallocx", Block},
                                      {"sdallocx", Block}};
  static constexpr Entry kPrefixed[] = {{"zalloc", Size},
                                        {"malloc_small", Size},
                                        {"malloc_aligned", Size},
                                        {"zalloc_aligned", Size},
                                        {"new", Size},
                                        {"newarray", Size},
                                        {"mallocn", CountAndSize},
                                        {"calloc_aligned", CountAndSize},
                                        {"realloc_aligned", BlockAndSize},
                                        {"free_size", Block},
                                        {"free_aligned", Block},
                                        {"free_size_aligned", Block},
                                        {"delete", Block},
                                        {"deletearray", Block}};
  for (const auto& [name, signature] : kCommon) {
    if (symbol == name) return signature;
  }
  for (const auto& [name, signature] : kPrefixed) {
    if (has_prefix && symbol == name) return signature;
  }
  return None;
}

u64 size_asked(Signature signature, const std::array<u64, 3>& arguments) {
  const auto [first, second, third] = arguments;
  switch (signature) {
    case Signature::CountAndSize:
      return first * second;
    case Signature::AlignmentAndSize:
    case Signature::BlockAndSize:
      return second;
    case Signature::PlaceAlignmentAndSize:
      return third;
    case Signature::BlockCountAndSize:
      return second * third;
    default:
      return first;
  }
}

}  // namespace

std::optional<u64> peek_word(Kernel& kernel, VirtAddr address) {
  std::array<u8, sizeof(u64)> bytes{};
  return kernel.peek(address, bytes) ? std::optional(std::bit_cast<u64>(bytes)) : std::nullopt;
}

AllocationProbe::AllocationProbe(Kernel& kernel, trace::Writer& writer, trace::Unwinder& unwinder)
    : kernel_(kernel),
      writer_(writer),
      unwinder_(unwinder),
      functions_(
          writer.layout(), [](std::string_view symbol) { return static_cast<u32>(signature_of(symbol)); },
          [](u32 first, u32 /*alias*/) { return first; }),
      wrappers_(writer.layout()) {}

void AllocationProbe::on_event(const Moment& moment, const Event& event) {
  if (const auto* fault = std::get_if<event::Fault>(&event); fault != nullptr && writer_.is_open()) {
    const Call& call = call_of(moment);
    if (call.sp != 0 &&
        is_in_progress(call, stack_registers(fault->pc, kernel_.machine.cpu.call_registers()), true))
      writer_.on_note(moment, trace::note::InAllocator{call.caller});
  } else if (std::holds_alternative<event::Exec>(event) || std::holds_alternative<event::Exit>(event)) {
    boost::unordered::erase_if(calls_, [&](const auto& entry) { return entry.second.pid == moment.pid; });
    recent_call_ = nullptr;
  }
}

void AllocationProbe::reached(u32 tag) {
  if (writer_.is_closed()) return;
  const auto signature = static_cast<Signature>(tag);
  const Moment moment = kernel_.events.moment();
  const CallRegisters registers = kernel_.machine.cpu.call_registers();
  const VirtAddr first(registers.arguments[0]);
  if (signature == Signature::Block) return release(moment, first, false);

  Call& call = call_of(moment);
  // With the same return address it is a tail call, which asks for the same, or a new try after an exception.
  const trace::StackRegisters caller = caller_of(registers);
  if (registers.sp < call.sp && is_in_progress(call, caller, false)) return;
  const bool resizes = signature == Signature::BlockAndSize || signature == Signature::BlockCountAndSize;
  call.sp = registers.sp;
  call.site = caller.pc;
  call.caller = caller_beyond_wrappers(moment.pid, caller);
  call.size = size_asked(signature, registers.arguments);
  call.old_block = resizes ? first : VirtAddr();
  call.result_place = signature == Signature::PlaceAlignmentAndSize ? first : VirtAddr();
  // Another thread may be given the old block before realloc() returns.
  if (call.old_block) release(moment, call.old_block, true);
  kernel_.machine.cpu.await_return(call.sp);
  was_called_ = true;
}

void AllocationProbe::returning() {
  const Moment moment = kernel_.events.moment();
  Call& call = call_of(moment);
  const CallRegisters registers = kernel_.machine.cpu.call_registers();
  kernel_.machine.cpu.await_return(0);
  if (std::exchange(call.sp, 0) != registers.sp || caller_of(registers).pc != call.site) return;
  VirtAddr block(registers.result);
  if (call.result_place)
    block = VirtAddr(static_cast<u32>(registers.result) == 0 ? peek(call.result_place).value_or(0) : 0);
  const bool resizes = static_cast<bool>(call.old_block);
  if (!block && !(resizes && call.size != 0)) return;
  writer_.on_note(moment, trace::note::Allocate{block, call.size, call.caller, resizes});
  just_released_ = {};
}

// operator delete goes on to free(), and the trace need not hear of both.
void AllocationProbe::release(const Moment& moment, VirtAddr block, bool resizes) {
  const std::pair released(moment.pid, block);
  if (block && std::exchange(just_released_, released) != released)
    writer_.on_note(moment, trace::note::Release{block, resizes});
}

AllocationProbe::Call& AllocationProbe::call_of(const Moment& moment) {
  if (recent_call_ == nullptr || recent_thread_ != moment.tid) {
    recent_thread_ = moment.tid;
    recent_call_ = &calls_[moment.tid];
    recent_call_->pid = moment.pid;
  }
  return *recent_call_;
}

// At a function's first instruction, or at its return.
trace::StackRegisters AllocationProbe::caller_of(const CallRegisters& registers) {
  if (has_link_register_) return {VirtAddr(registers.link - 1), registers.sp, registers.bp, 0};
  return {VirtAddr(peek(VirtAddr(registers.sp)).value_or(0) - 1), registers.sp + sizeof(u64), registers.bp,
          registers.bx};
}

// An exception may have left the call, which is then no longer on the stack. Where that cannot be followed,
// it is taken to be.
bool AllocationProbe::is_in_progress(const Call& call, trace::StackRegisters registers, bool is_innermost) {
  if (registers.sp > call.sp || (!has_link_register_ && peek(VirtAddr(call.sp)) != call.site.value + 1))
    return false;
  const u64 sp_of_site = has_link_register_ ? call.sp : call.sp + sizeof(u64);
  for (int depth = 0; depth < kMostWrappers; ++depth) {
    if (!unwinder_.step(call.pid, registers, peek_, is_innermost && depth == 0)) break;
    if (registers.sp >= sp_of_site) return registers.pc == call.site;
  }
  return true;
}

std::optional<u64> AllocationProbe::peek(VirtAddr address) {
  const std::optional<u64> word = kernel_.machine.cpu.peek_at_hand(address);
  return word ? word : peek_word(kernel_, address);
}

// If there are only wrappers, as when a library sets itself up, the nearest has to do.
VirtAddr AllocationProbe::caller_beyond_wrappers(Pid pid, trace::StackRegisters registers) {
  using Role = trace::Wrappers::Role;
  const auto role_at = [&](VirtAddr pc) -> Role& {
    return wrappers_.role_of(writer_.layout().place_of(pid, pc));
  };
  const VirtAddr nearest = registers.pc;
  for (int depth = 0; depth < kMostWrappers; ++depth) {
    const VirtAddr pc = registers.pc;
    const Role role = role_at(pc);
    if (role == Role::Site) return pc;
    const bool has_caller = unwinder_.step(pid, registers, peek_);
    if (role == Role::Nameless) {
      const bool is_wrapper = has_caller && role_at(registers.pc) == Role::Allocator;
      role_at(pc) = is_wrapper ? Role::Library : Role::Site;
      if (!is_wrapper) return pc;
    }
    if (!has_caller) break;
  }
  return nearest;
}

}  // namespace faultline
