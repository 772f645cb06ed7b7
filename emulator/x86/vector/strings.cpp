// SSE4.2's string comparisons. Each finds a set of positions in b, the text, given a, the pattern. The
// immediate's four pairs of bits say what a character is, what is sought, what is negated and what is
// returned.
#include <algorithm>

#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

enum class Sought : u8 { AnyOf, InRanges, SameAs, Substring };
enum class Lengths : bool { UpToZero, InRegisters };
enum class Returned : bool { Index, Mask };

constexpr unsigned kNegates = 0x10;
constexpr unsigned kNegatesOnlyText = 0x20;
constexpr unsigned kLastOrWholeLanes = 0x40;
// A comparison returns the flags, and above them the positions and the index.
constexpr unsigned kPositionsShift = 16;
constexpr unsigned kIndexShift = 32;

// A bit for each lane in which a comparison of vectors held.
template <class Char>
u32 positions_of(auto comparison) {
  const auto quads = std::bit_cast<Quads>(comparison);
  return signs_of_quad(quads[0], sizeof(Char)) | signs_of_quad(quads[1], sizeof(Char)) << 8 / sizeof(Char);
}

template <class Char, Sought kSought>
u32 find_positions(Lanes<Char> pattern, unsigned pattern_length, Lanes<Char> text, u32 in_text) {
  constexpr u32 kAll = (1U << kLaneCount<Char>)-1;
  if constexpr (kSought == Sought::SameAs) {
    const u32 in_pattern = (1U << pattern_length) - 1;
    return (positions_of<Char>(pattern == text) & in_pattern & in_text) | (kAll & ~in_pattern & ~in_text);
  } else if constexpr (kSought == Sought::Substring) {
    // A match that the register's end cuts off counts.
    u32 starts = kAll;
    for (unsigned i = 0; i < pattern_length && starts != 0; ++i)
      starts &= ((positions_of<Char>(text == pattern[i]) & in_text) | ~kAll) >> i;
    return starts;
  } else {
    decltype(text == pattern) found{};
    if constexpr (kSought == Sought::AnyOf) {
      for (unsigned i = 0; i < pattern_length; ++i) found |= text == pattern[i];
    } else {
      for (unsigned i = 0; i + 1 < pattern_length; i += 2)
        found |= (text >= pattern[i]) & (text <= pattern[i + 1]);
    }
    return positions_of<Char>(found) & in_text;
  }
}

template <class Char, Lengths kLengths>
unsigned length_of(Lanes<Char> string, i64 given) {
  constexpr i64 kCount = kLaneCount<Char>;
  if (kLengths == Lengths::InRegisters) return std::abs(std::clamp(given, -kCount, kCount));
  return std::countr_zero(positions_of<Char>(string == 0) | 1U << kCount);
}

template <class Char, Sought kSought, Lengths kLengths>
[[gnu::flatten]] u64 compare_strings(const u8* a, const u8* b, u32 mode, i64 a_length, i64 b_length) {
  constexpr unsigned kCount = kLaneCount<Char>;
  const auto pattern = load<Lanes<Char>>(a);
  const auto text = load<Lanes<Char>>(b);
  const unsigned pattern_length = length_of<Char, kLengths>(pattern, a_length);
  const unsigned text_length = length_of<Char, kLengths>(text, b_length);
  const u32 in_text = (1U << text_length) - 1;
  u32 positions = find_positions<Char, kSought>(pattern, pattern_length, text, in_text);
  if ((mode & kNegates) != 0) positions ^= (mode & kNegatesOnlyText) != 0 ? in_text : (1U << kCount) - 1;

  const u64 index = (mode & kLastOrWholeLanes) != 0 && positions != 0
                        ? std::bit_width(positions) - 1
                        : std::countr_zero(positions | 1U << kCount);
  const u64 flags = (positions != 0) * kCarryFlag | (text_length < kCount) * kZeroFlag |
                    (pattern_length < kCount) * kSignFlag | (positions & 1) * kOverflowFlag;
  return flags | u64{positions} << kPositionsShift | index << kIndexShift;
}

template <Lengths kLengths, Sought kSought>
constexpr std::array kByCharacter{
    compare_strings<u8, kSought, kLengths>, compare_strings<u16, kSought, kLengths>,
    compare_strings<i8, kSought, kLengths>, compare_strings<i16, kSought, kLengths>};
template <Lengths kLengths>
constexpr std::array kComparisons{
    kByCharacter<kLengths, Sought::AnyOf>, kByCharacter<kLengths, Sought::InRanges>,
    kByCharacter<kLengths, Sought::SameAs>, kByCharacter<kLengths, Sought::Substring>};

template <class Char>
void spread_positions(u8* result, u64 positions) {
  for (unsigned i = 0; i < kLaneCount<Char>; ++i)
    store(result + i * sizeof(Char), static_cast<Char>(0 - (positions >> i & 1)));
}

void return_mask(const Form& form, Value positions) {
  u8* xmm0 = form.place(ZYDIS_REGISTER_XMM0);
  if ((form.immediate & kLastOrWholeLanes) != 0) {
    form.emit.call(kEffectsState, (form.immediate & 1) != 0 ? spread_positions<u16> : spread_positions<u8>,
                   xmm0, positions);
  } else {
    form.emit.put(xmm0, 8, positions);
    form.clear(xmm0 + 8, 8);
  }
  if (form.is_vex()) form.clear(xmm0 + 16, 16);
}

template <Lengths kLengths>
void compare(Form& form, Returned returned) {
  form.alignment = 1;
  const u8* text = form.b();
  const auto length = [&](ZydisRegister name) {
    if (kLengths == Lengths::UpToZero) return form.emit.constant(0);
    return form.read(name).sign_extended(form.instruction.operand_width == 64 ? 8 : 4);
  };
  const unsigned mode = form.immediate;
  const Value outcome =
      form.emit.call(kEffectsState, kComparisons<kLengths>[mode >> 2 & 3][mode & 3], form.a(), text, mode,
                     length(ZYDIS_REGISTER_RAX), length(ZYDIS_REGISTER_RDX));
  if (returned == Returned::Index) {
    form.write(ZYDIS_REGISTER_RCX, outcome >> kIndexShift);
  } else {
    return_mask(form, (outcome >> kPositionsShift).zero_extended(2));
  }
  form.set_flags(outcome.zero_extended(2));
}

}  // namespace

bool translate_string(Form& form) {
  switch (form.instruction.mnemonic) {
    BOTH(PCMPISTRI, compare<Lengths::UpToZero>(form, Returned::Index));
    BOTH(PCMPISTRM, compare<Lengths::UpToZero>(form, Returned::Mask));
    BOTH(PCMPESTRI, compare<Lengths::InRegisters>(form, Returned::Index));
    BOTH(PCMPESTRM, compare<Lengths::InRegisters>(form, Returned::Mask));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
