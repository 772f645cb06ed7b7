#include "tools/trace/unwinder.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>

#include "tools/trace/elf_file.hpp"

namespace faultline::trace {
namespace {

// DWARF's numbers for the registers.
constexpr int kRbx = 3;
constexpr int kRbp = 6;
constexpr int kRsp = 7;
constexpr int kReturnAddress = 16;

constexpr u64 kFrameRecord = 16;  // A saved frame pointer and a return address.

// How to get from one instruction to its caller. Places are distances from the frame's address, which is the
// stack pointer before the call.
struct UnwindRule {
  u64 StackRegisters::*base;  // The frame's address is this register plus `offset`.
  u64 offset;
  u64 return_address;
  std::optional<u64> saved_bp;
  std::optional<u64> saved_bx;
};

std::optional<u64> place_of_saved(Dwarf_Frame* frame, int number) {
  Dwarf_Op storage[3];
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  if (dwarf_frame_register(frame, number, storage, &operations, &count) != 0) return std::nullopt;
  const bool in_frame =
      count == 2 && operations[0].atom == DW_OP_call_frame_cfa && operations[1].atom == DW_OP_plus_uconst;
  return in_frame ? std::optional(operations[1].number) : std::nullopt;
}

// Gives nothing for the outermost frame, and for those that take an expression, such as a signal's.
std::optional<UnwindRule> rule_of(Dwarf_Frame* frame) {
  Dwarf_Op* address = nullptr;
  std::size_t count = 0;
  if (dwarf_frame_cfa(frame, &address, &count) != 0 || count != 1 || address->atom != DW_OP_bregx) {
    return std::nullopt;
  }
  const auto base = address->number == kRsp   ? &StackRegisters::sp
                    : address->number == kRbp ? &StackRegisters::bp
                    : address->number == kRbx ? &StackRegisters::bx
                                              : nullptr;
  const std::optional<u64> return_address = place_of_saved(frame, kReturnAddress);
  if (!base || !return_address) return std::nullopt;
  return UnwindRule{base, address->number2, *return_address, place_of_saved(frame, kRbp),
                    place_of_saved(frame, kRbx)};
}

// Turns `registers` into the caller's.
bool leave_frame(const UnwindRule& rule, StackRegisters& registers, const PeekWord& peek) {
  const VirtAddr frame(registers.*rule.base + rule.offset);
  const u64 return_address = peek(frame + rule.return_address).value_or(0);
  if (return_address == 0 || frame.value <= registers.sp) return false;
  if (rule.saved_bp) registers.bp = peek(frame + *rule.saved_bp).value_or(0);
  if (rule.saved_bx) registers.bx = peek(frame + *rule.saved_bx).value_or(0);
  registers.sp = frame.value;
  registers.pc = VirtAddr(return_address - 1);  // Within the call, which may end its function or its line.
  return true;
}

}  // namespace

// The rules of every file, each worked out once.
class Unwinder::Tables {
 public:
  struct Entry {
    bool is_in_eh_frame = false;
    std::optional<UnwindRule> rule;  // Or else .debug_frame's.
  };

  const Entry& at(Place place, const Layout& layout) {
    const auto [entry, is_new] = entries_.try_emplace(place);
    if (is_new) entry->second = look_up(table_of(place.file, layout), place.offset);
    return entry->second;
  }

 private:
  struct Table {
    std::unique_ptr<ElfFile> file;
    std::unique_ptr<Dwarf_CFI, int (*)(Dwarf_CFI*)> frames{nullptr, dwarf_cfi_end};
    std::unique_ptr<Dwarf, int (*)(Dwarf*)> dwarf{nullptr, dwarf_end};
  };

  const Table& table_of(u32 file, const Layout& layout) {
    const auto [entry, is_new] = tables_.try_emplace(file);
    Table& table = entry->second;
    if (is_new) table.file = ElfFile::open(std::string(layout.path_of(file)));
    if (!is_new || !table.file) return table;
    table.frames.reset(dwarf_getcfi_elf(table.file->handle()));
    if (table.file->has_section(".debug_frame") || table.file->has_section(".zdebug_frame"))
      table.dwarf.reset(dwarf_begin_elf(table.file->handle(), DWARF_C_READ, nullptr));
    return table;
  }

  static Entry look_up(const Table& table, u64 offset) {
    const std::optional<u64> address = table.file ? table.file->address_of(offset) : std::nullopt;
    if (!address) return {};
    for (Dwarf_CFI* frames : {table.frames.get(), dwarf_getcfi(table.dwarf.get())}) {
      Dwarf_Frame* frame = nullptr;
      if (!frames || dwarf_cfi_addrframe(frames, *address, &frame) != 0) continue;
      const std::unique_ptr<Dwarf_Frame, void (*)(void*)> owner(frame, std::free);
      return {frames == table.frames.get(), rule_of(frame)};
    }
    return {};
  }

  std::map<u32, Table> tables_;
  boost::unordered_flat_map<Place, Entry> entries_;
};

Unwinder::Unwinder(Layout& layout) : layout_(layout), tables_(std::make_unique<Tables>()) {}
Unwinder::~Unwinder() = default;

CallStack Unwinder::unwind(Pid pid, StackRegisters registers, const PeekWord& peek) {
  callers_.clear();
  while (callers_.size() < kDeepestStack && step(pid, registers, peek, callers_.empty()))
    callers_.push_back(registers.pc);
  return callers_;
}

bool Unwinder::step(Pid pid, StackRegisters& registers, const PeekWord& peek, bool is_innermost) {
  const Place place = layout_.place_of(pid, registers.pc);
  if (!place.is_in_file()) return place.file != 0 && follow_frame_pointer(pid, registers, peek);
  const auto& [is_in_eh_frame, rule] = tables_->at(place, layout_);
  if (is_in_eh_frame) return rule && leave_frame(*rule, registers, peek);
  // The innermost function may have no frame, or not yet. Its frame pointer would then pass over its caller.
  if (is_innermost && rule && registers.bp != registers.*rule->base + rule->offset - kFrameRecord)
    return leave_frame(*rule, registers, peek);
  // With no table to say so, as in V8's built-in functions, a return address on top of the stack does.
  if (is_innermost && !rule && follows_call(pid, peek(VirtAddr(registers.sp)).value_or(0), peek))
    return leave_frame({&StackRegisters::sp, sizeof(u64), 0 - sizeof(u64)}, registers, peek);
  return follow_frame_pointer(pid, registers, peek);
}

bool Unwinder::follows_call(Pid pid, u64 address, const PeekWord& peek) {
  const Region* code = layout_.find(pid, layout_.page_size().page_of(VirtAddr(address)));
  const u64 before = code && code->executable ? peek(VirtAddr(address - sizeof(u64))).value_or(0) : 0;
  const auto byte = [&](unsigned back) { return before >> (64 - 8 * back) & 0xff; };
  // A direct call is e8 and four bytes. An indirect one is ff /2, with an operand of one of these lengths.
  return byte(5) == 0xe8 || std::ranges::any_of(std::array{2U, 3U, 4U, 6U, 7U}, [&](unsigned length) {
           return byte(length) == 0xff && (byte(length - 1) & 0x38) == 0x10;
         });
}

// The register may hold anything, so the return address must lie in code. The caller's frame may be on
// another stack, as when Go's runtime works for a goroutine.
bool Unwinder::follow_frame_pointer(Pid pid, StackRegisters& registers, const PeekWord& peek) {
  if (registers.bp == 0 || registers.bp % sizeof(u64) != 0) return false;
  const std::optional<u64> outer = peek(VirtAddr(registers.bp));
  const VirtAddr call(peek(VirtAddr(registers.bp + sizeof(u64))).value_or(0) - 1);
  const Region* code = layout_.find(pid, layout_.page_size().page_of(call));
  if (!outer || *outer == registers.bp || !code || !code->executable) return false;
  registers = {call, registers.bp + kFrameRecord, *outer, registers.bx};
  return true;
}

}  // namespace faultline::trace
