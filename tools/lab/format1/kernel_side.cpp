#include "tools/lab/format1/kernel_side.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <faultline/paging.hpp>

#include "emulator/mmu/radix_table.hpp"
#include "kernel/mechanisms/common/working_sets.hpp"
#include "kernel/vm/files/file_object.hpp"
#include "kernel/vm/vm.hpp"

namespace faultline::format1 {
namespace {

int error_of(const Result<>& result) { return result ? 0 : result.error().code; }

struct Field {
  std::size_t offset;
  std::size_t size;
  std::string_view declaration;
};

template <class Real, class Old>
constexpr std::size_t size_if_same() {
  static_assert(std::is_same_v<Real, Old>, "work in the first lab format relies on this field's type");
  return sizeof(Real);  // NOLINT(bugprone-sizeof-expression): some fields are pointers.
}

#define FIELD(Class, Type, name) \
  Field { offsetof(Class, name), size_if_same<decltype(Class::name), Type>(), #Type " " #name }

std::string define_fields(std::string_view macro, std::vector<Field> fields) {
  std::ranges::sort(fields, {}, &Field::offset);
  std::string text = fmt::format("#define {}", macro);
  std::size_t end = 0;
  for (const Field& field : fields) {
    if (field.offset > end) text += fmt::format(" char before_{}[{}];", field.offset, field.offset - end);
    text += fmt::format(" {};", field.declaration);
    end = field.offset + field.size;
  }
  return text + '\n';
}

// SmallVector lies over a pointer and a size, which Boost does not promise.
Field mappings_field() {
  static_assert(sizeof(Mapping) == 24 && offsetof(Mapping, vpn) == 8 && offsetof(Mapping, pte) == 16);
  const decltype(FrameInfo::mappings) sample(3);
  std::array<std::uintptr_t, 2> words{};
  std::memcpy(words.data(), static_cast<const void*>(&sample), sizeof words);
  if (words != std::array{reinterpret_cast<std::uintptr_t>(sample.data()), sample.size()})
    throw std::runtime_error("this faultline was built with a Boost that cannot serve the first lab format");
  return {offsetof(FrameInfo, mappings), sizeof words, "SmallVector<Mapping> mappings"};
}

std::string define_frame_states() {
  const std::pair<const char*, FrameState> states[] = {
      {"Empty", FrameState::Empty},      {"Pooled", FrameState::Pooled}, {"Modified", FrameState::Parked},
      {"Active", FrameState::Active},    {"Pinned", FrameState::Pinned}, {"Stranded", FrameState::Stranded},
      {"Compressed", FrameState::Store}, {"InHand", FrameState::InHand}};
  std::string text = "#define FRAME_STATES";
  for (const auto& [name, state] : states) text += fmt::format(" {} = {},", name, static_cast<int>(state));
  return text + '\n';
}

}  // namespace

#define CALL(result, name, parameters, ...) \
  result name parameters { return __VA_ARGS__; }  // NOLINT(bugprone-macro-parentheses)
#include "labs/format1/include/calls.inc"

std::string layout_header() {
  static_assert(sizeof(Ram::Tag) == 16 && offsetof(Ram::Tag, ready_at) == 8);
  return define_fields("PAGE_FIELDS", {FIELD(Page, const PageId, id), FIELD(Page, FileObject* const, file),
                                       FIELD(Page, std::optional<Frame>, frame),
                                       FIELD(Page, std::optional<SwapSlot>, slot)}) +
         define_fields("REGION_FIELDS",
                       {FIELD(Region, PageRange, range), FIELD(Region, Protection, protection),
                        FIELD(Region, std::shared_ptr<MemoryObject>, object), FIELD(Region, u64, object_page),
                        FIELD(Region, bool, shared), FIELD(Region, bool, may_write),
                        FIELD(Region, bool, grows_down), FIELD(Region, bool, locked)}) +
         define_fields("FRAME_INFO_FIELDS",
                       {FIELD(FrameInfo, Page*, page), mappings_field(), FIELD(FrameInfo, u32, pins),
                        FIELD(FrameInfo, FrameState, state), FIELD(FrameInfo, bool, referenced),
                        FIELD(FrameInfo, bool, dirty), FIELD(FrameInfo, bool, may_hold_slot)}) +
         define_fields("TLB_ENTRY_FIELDS",
                       {FIELD(TlbEntry, u32, asid), FIELD(TlbEntry, Vpn, vpn), FIELD(TlbEntry, Pte, pte)}) +
         define_frame_states();
}

}  // namespace faultline::format1
