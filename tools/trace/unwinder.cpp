#include "tools/trace/unwinder.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>

#include <boost/unordered/unordered_flat_map.hpp>

#include "tools/trace/elf_file.hpp"

namespace faultline::trace {
namespace {

// DWARF's numbers for the registers.
constexpr int kRbx = 3;
constexpr int kRbp = 6;
constexpr int kRsp = 7;
constexpr int kReturnAddress = 16;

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
  const std::optional<UnwindRule>& rule_at(Place place, const Layout& layout) {
    const auto [rule, is_new] = rules_.try_emplace(place);
    if (is_new) rule->second = look_up(table_of(place.file, layout), place.offset);
    return rule->second;
  }

 private:
  struct Table {
    std::unique_ptr<ElfFile> file;
    std::unique_ptr<Dwarf_CFI, int (*)(Dwarf_CFI*)> frames{nullptr, dwarf_cfi_end};
  };

  const Table& table_of(u32 file, const Layout& layout) {
    const auto [entry, is_new] = tables_.try_emplace(file);
    Table& table = entry->second;
    if (is_new) table.file = ElfFile::open(std::string(layout.path_of(file)));
    if (is_new && table.file) table.frames.reset(dwarf_getcfi_elf(table.file->handle()));
    return table;
  }

  static std::optional<UnwindRule> look_up(const Table& table, u64 offset) {
    const std::optional<u64> address = table.frames ? table.file->address_of(offset) : std::nullopt;
    Dwarf_Frame* frame = nullptr;
    if (!address || dwarf_cfi_addrframe(table.frames.get(), *address, &frame) != 0) return std::nullopt;
    const std::unique_ptr<Dwarf_Frame, void (*)(void*)> owner(frame, std::free);
    return rule_of(frame);
  }

  std::map<u32, Table> tables_;
  boost::unordered_flat_map<Place, std::optional<UnwindRule>> rules_;
};

Unwinder::Unwinder(Layout& layout) : layout_(layout), tables_(std::make_unique<Tables>()) {}
Unwinder::~Unwinder() = default;

CallStack Unwinder::unwind(Pid pid, StackRegisters registers, const PeekWord& peek) {
  callers_.clear();
  while (callers_.size() < kDeepestStack) {
    const std::optional<UnwindRule>& rule = tables_->rule_at(layout_.place_of(pid, registers.pc), layout_);
    if (!rule || !leave_frame(*rule, registers, peek)) break;
    callers_.push_back(registers.pc);
  }
  return callers_;
}

}  // namespace faultline::trace
