#include "tools/trace/unwinder.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <utility>

#include "tools/trace/elf_file.hpp"

namespace faultline::trace {
namespace {

// DWARF's numbers for the registers.
struct Numbering {
  int sp, bp, return_address, bx = -1;
};

constexpr Numbering numbering_of(Isa isa) {
  return isa == Isa::X86_64    ? Numbering{7, 6, 16, 3}
         : isa == Isa::AArch64 ? Numbering{31, 29, 30}
                               : Numbering{2, 8, 1};
}

constexpr u64 kFrameRecord = 16;  // A saved frame pointer and a return address.

// How to get from one instruction to its caller. Places are distances from the frame's address, which is the
// stack pointer before the call.
struct UnwindRule {
  u64 StackRegisters::*base;  // The frame's address is this register plus `offset`.
  u64 offset;
  std::optional<u64> return_address;  // With none, it is still in the link register.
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

bool is_unchanged(Dwarf_Frame* frame, int number) {
  Dwarf_Op storage[3];
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  return dwarf_frame_register(frame, number, storage, &operations, &count) == 0 && operations == nullptr;
}

// Gives nothing for the outermost frame, and for those that take an expression, such as a signal's.
std::optional<UnwindRule> rule_of(Dwarf_Frame* frame, Numbering numbers) {
  Dwarf_Op* address = nullptr;
  std::size_t count = 0;
  if (dwarf_frame_cfa(frame, &address, &count) != 0 || count != 1 || address->atom != DW_OP_bregx ||
      dwarf_frame_info(frame, nullptr, nullptr, nullptr) != numbers.return_address) {
    return std::nullopt;
  }
  const auto base = std::cmp_equal(address->number, numbers.sp)   ? &StackRegisters::sp
                    : std::cmp_equal(address->number, numbers.bp) ? &StackRegisters::bp
                    : std::cmp_equal(address->number, numbers.bx) ? &StackRegisters::bx
                                                                  : nullptr;
  const std::optional<u64> return_address = place_of_saved(frame, numbers.return_address);
  if (!base || (!return_address && !is_unchanged(frame, numbers.return_address))) return std::nullopt;
  return UnwindRule{base, address->number2, return_address, place_of_saved(frame, numbers.bp),
                    place_of_saved(frame, numbers.bx)};
}

// Turns `registers` into the caller's.
bool leave_frame(const UnwindRule& rule, StackRegisters& registers, const PeekWord& peek) {
  const bool has_base = registers.*rule.base != 0;
  if (!has_base && !rule.saved_bp) return false;
  // With no stack pointer, the frame pointer leads to where its old value was saved.
  const VirtAddr frame(has_base ? registers.*rule.base + rule.offset : registers.bp - *rule.saved_bp);
  const u64 return_address =
      rule.return_address ? peek(frame + *rule.return_address).value_or(0) : registers.link;
  if (return_address == 0 || (rule.return_address && frame.value <= registers.sp)) return false;
  if (rule.saved_bp) registers.bp = peek(frame + *rule.saved_bp).value_or(0);
  if (rule.saved_bx) registers.bx = peek(frame + *rule.saved_bx).value_or(0);
  registers.sp = frame.value;
  registers.link = 0;
  registers.pc = VirtAddr(return_address - 1);  // Within the call, which may end its function or its line.
  return true;
}

// Whether the frame pointer is at this function's own frame record, and not at a caller's.
bool has_frame_record(const UnwindRule& rule, const StackRegisters& registers) {
  return rule.return_address &&
         registers.bp + sizeof(u64) == registers.*rule.base + rule.offset + *rule.return_address;
}

// `before` is the eight bytes that end at a supposed return address of x86-64.
bool ends_in_call(u64 before) {
  const auto byte = [&](unsigned back) { return before >> (64 - 8 * back) & 0xff; };
  // A direct call is e8 and four bytes. An indirect one is ff /2, with an operand of one of these lengths.
  return byte(5) == 0xe8 || std::ranges::any_of(std::array{2U, 3U, 4U, 6U, 7U}, [&](unsigned length) {
           return byte(length) == 0xff && (byte(length - 1) & 0x38) == 0x10;
         });
}

}  // namespace

// The rules of every file, each worked out once.
class Unwinder::Tables {
 public:
  explicit Tables(Isa isa) : numbers_(numbering_of(isa)) {}

  struct Entry {
    bool is_whole_truth = false;  // Go's tables do not tell where it switches stacks.
    std::optional<UnwindRule> rule;
  };

  const Entry& at(Place place, const Layout& layout) {
    const auto [entry, is_new] = entries_.try_emplace(place);
    if (is_new) entry->second = look_up(table_of(place.file, layout), place.offset);
    return entry->second;
  }

 private:
  struct Table {
    std::unique_ptr<ElfFile> file;
    bool is_go = false;
    std::unique_ptr<Dwarf_CFI, int (*)(Dwarf_CFI*)> frames{nullptr, dwarf_cfi_end};
    std::unique_ptr<Dwarf, int (*)(Dwarf*)> dwarf{nullptr, dwarf_end};
  };

  const Table& table_of(u32 file, const Layout& layout) {
    const auto [entry, is_new] = tables_.try_emplace(file);
    Table& table = entry->second;
    if (is_new) table.file = ElfFile::open(std::string(layout.path_of(file)));
    if (!is_new || !table.file) return table;
    table.is_go = table.file->has_section(".go.buildinfo");
    table.frames.reset(dwarf_getcfi_elf(table.file->handle()));
    if (table.file->has_section(".debug_frame") || table.file->has_section(".zdebug_frame"))
      table.dwarf.reset(dwarf_begin_elf(table.file->handle(), DWARF_C_READ, nullptr));
    return table;
  }

  Entry look_up(const Table& table, u64 offset) const {
    const std::optional<u64> address = table.file ? table.file->address_of(offset) : std::nullopt;
    if (!address) return {};
    for (Dwarf_CFI* frames : {table.frames.get(), dwarf_getcfi(table.dwarf.get())}) {
      Dwarf_Frame* frame = nullptr;
      if (!frames || dwarf_cfi_addrframe(frames, *address, &frame) != 0) continue;
      const std::unique_ptr<Dwarf_Frame, void (*)(void*)> owner(frame, std::free);
      return {frames == table.frames.get() || !table.is_go, rule_of(frame, numbers_)};
    }
    return {};
  }

  Numbering numbers_;
  std::map<u32, Table> tables_;
  boost::unordered_flat_map<Place, Entry> entries_;
};

Unwinder::Unwinder(Layout& layout, Isa isa)
    : layout_(layout), isa_(isa), tables_(std::make_unique<Tables>(isa)) {}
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
  const auto& [is_whole_truth, rule] = tables_->at(place, layout_);
  if (is_whole_truth) return rule && leave_frame(*rule, registers, peek);
  // The innermost function may have no frame, or not yet. Its frame pointer would then pass over its caller.
  // On RISC-V, Go keeps none at all.
  if (rule && (isa_ == Isa::RiscV64 || (is_innermost && !has_frame_record(*rule, registers))))
    return leave_frame(*rule, registers, peek);
  return (is_innermost && !rule && leave_leaf(pid, registers, peek)) ||
         follow_frame_pointer(pid, registers, peek);
}

// With no table to say that a function has no frame, as in V8's built-in ones, a return address where the
// call left it does.
bool Unwinder::leave_leaf(Pid pid, StackRegisters& registers, const PeekWord& peek) {
  if (isa_ == Isa::X86_64) {
    const VirtAddr top(peek(VirtAddr(registers.sp)).value_or(0));
    return is_code(pid, top) && ends_in_call(peek(top - sizeof(u64)).value_or(0)) &&
           leave_frame({&StackRegisters::sp, sizeof(u64), 0 - sizeof(u64)}, registers, peek);
  }
  // The link may be left from a call that the function itself has made, unless it is plainly in another.
  const VirtAddr call(registers.link - 1);
  if (!is_code(pid, call)) return false;
  const Place caller = layout_.place_of(pid, call);
  if (caller.file == layout_.place_of(pid, registers.pc).file && !tables_->at(caller, layout_).rule)
    return false;
  registers = {call, 0, isa_ == Isa::AArch64 ? registers.bp : 0, 0};
  return true;
}

bool Unwinder::is_code(Pid pid, VirtAddr address) {
  const Region* region = layout_.find(pid, layout_.page_size().page_of(address));
  return region != nullptr && region->executable;
}

// The register may hold anything, so the return address must lie in code. The caller's frame may be on
// another stack, as when Go's runtime works for a goroutine.
bool Unwinder::follow_frame_pointer(Pid pid, StackRegisters& registers, const PeekWord& peek) {
  if (registers.bp == 0 || registers.bp % sizeof(u64) != 0) return false;
  const VirtAddr record(isa_ == Isa::RiscV64 ? registers.bp - kFrameRecord : registers.bp);
  const std::optional<u64> outer = peek(record);
  const VirtAddr call(peek(record + sizeof(u64)).value_or(0) - 1);
  if (!outer || *outer == registers.bp || !is_code(pid, call)) return false;
  // On AArch64 the record may be anywhere in the frame, and elsewhere it is at the top.
  registers = {call, isa_ == Isa::AArch64 ? 0 : record.value + kFrameRecord, *outer, registers.bx};
  return true;
}

}  // namespace faultline::trace
