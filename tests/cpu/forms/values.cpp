#include "tests/cpu/forms/values.hpp"

#include <bit>
#include <cstring>

namespace faultline::forms {
namespace {

u64 low_bits(u64 count) { return count >= 64 ? ~u64{0} : (u64{1} << count) - 1; }

struct Format {
  int exponent_bits, fraction_bits;
  int bias() const { return (1 << (exponent_bits - 1)) - 1; }
  int top_exponent() const { return (1 << exponent_bits) - 1; }
};

std::optional<Format> format_of(ZydisElementType type) {
  if (type == ZYDIS_ELEMENT_TYPE_FLOAT16) return Format{5, 10};
  if (type == ZYDIS_ELEMENT_TYPE_FLOAT32) return Format{8, 23};
  if (type == ZYDIS_ELEMENT_TYPE_FLOAT64) return Format{11, 52};
  if (type == ZYDIS_ELEMENT_TYPE_FLOAT80) return Format{15, 63};
  return std::nullopt;
}

int special_exponent(const Format& format, Random& random) {
  const int bias = format.bias();
  const auto near = [&](int middle, int spread) {
    const int exponent = middle - spread + static_cast<int>(random.below(2 * spread + 1));
    return exponent >= 0 && exponent < format.top_exponent() ? exponent : bias;
  };
  switch (random.below(14)) {
    case 0:
    case 1:
      return 0;
    case 2:
      return format.top_exponent();
    case 3:
      return near(any_of({2, format.top_exponent() - 2}, random), 1);
    case 4:
      return near(any_of({bias / 2, bias + bias / 2}, random), 2);  // Products at the ends of the range.
    case 5:
      return near(bias + any_of({15, 23, 31, 52, 59, 63}, random), 1);  // The ends of the integers.
    case 6:
      return near(bias + any_of({15, -14, -24, 127, -126, -149, 1023, -1022, -1074}, random), 1);
    case 7:
      return near(bias, bias);
    case 8:
    case 9:
      return near(bias, format.fraction_bits + 4);
    case 10:
      return near(bias, 8);
    default:
      return near(bias, 1);
  }
}

u64 special_fraction(int bits, Random& random) {
  // A narrower format would round at this bit.
  const int kept = one_in(2, random) ? any_of({10, 23, 52}, random) : static_cast<int>(random.below(bits));
  const int cut = kept < bits ? bits - kept : 1;
  const u64 head = (one_in(3, random) ? ~u64{0} : random.next()) << cut;
  switch (random.below(10)) {
    case 0:
    case 1:
      return 0;
    case 2:
      return ~random.below(3);
    case 3:
      return 1 + random.below(3);
    case 4:
      return u64{1} << random.below(bits);
    case 5:
      return head;
    case 6:
      return head + (u64{1} << (cut - 1)) + random.below(3) - 1;  // A tie, or next to one.
    case 7:
      return random.next() >> random.below(64);
    default:
      return random.next();
  }
}

void store_real(std::span<u8> element, const Format& format, int exponent, u64 fraction, Random& random) {
  const u64 sign_and_exponent = random.below(2) << format.exponent_bits | exponent;
  fraction &= low_bits(format.fraction_bits);
  if (element.size() <= 8) {
    const u64 bits = sign_and_exponent << format.fraction_bits | fraction;
    std::memcpy(element.data(), &bits, element.size());
    return;
  }
  // The wrong integer bit makes unnormals, pseudo-denormals, pseudo-infinities and pseudo-NaNs.
  if ((exponent != 0) != one_in(24, random)) fraction |= u64{1} << 63;
  std::memcpy(element.data(), &fraction, 8);
  std::memcpy(&element[8], &sign_and_exponent, 2);
}

void store_decimal(std::span<u8> element, Random& random) {
  std::ranges::fill(element, 0);
  const bool nines = one_in(6, random);
  for (u64 digit = random.below(19); digit-- > 0;)
    element[digit / 2] |= (nines ? 9 : random.below(10)) << digit % 2 * 4;
  element[9] = any_of<u8>({0, 0x80}, random);
}

}  // namespace

void fill_randomly(std::span<u8> bytes, Random& random) {
  for (std::size_t at = 0; at < bytes.size(); at += 8) {
    const u64 word = random.next();
    std::memcpy(&bytes[at], &word, std::min<std::size_t>(8, bytes.size() - at));
  }
}

u64 special_integer(int bits, Random& random) {
  const u64 nudge = random.below(3) - 1;
  switch (random.below(12)) {
    case 0:
      return 0;
    case 1:
      return nudge;
    case 2:
      return (u64{1} << (bits - 1)) + nudge;
    case 3:
      return (u64{1} << random.below(bits)) + nudge;
    case 4:
      return any_of<u64>({8, 16, 32, 64}, random) + nudge;  // Shift counts.
    case 5:
      return random.below(70);
    case 6:
      return -random.below(70);
    case 7:
      return any_of<u64>({0x80, 0x100, 0x8000, 0x10000, 1UL << 31, 1UL << 32}, random) * (nudge | 1) -
             random.below(2);
    case 8:
      return (random.next() & low_bits(bits)) >> random.below(bits);
    case 9:
      return random.below(70) << 8 | random.below(70);  // A field's start and length.
    default:
      return random.next();
  }
}

void OperandMaker::fill_element(ZydisElementType type, std::span<u8> element, bool tame) {
  if (const auto format = format_of(type)) {
    if (tame) return store_real(element, *format, format->bias() + 2 * random_.below(2), 0, random_);
    const int exponent = special_exponent(*format, random_);
    const bool zero_or_infinite = (exponent == 0 || exponent == format->top_exponent()) && one_in(4, random_);
    store_real(element, *format, exponent,
               zero_or_infinite ? 0 : special_fraction(format->fraction_bits, random_), random_);
  } else if (type == ZYDIS_ELEMENT_TYPE_LONGBCD) {
    store_decimal(element, random_);
  } else {
    const u64 value = special_integer(static_cast<int>(element.size()) * 8, random_);
    std::memcpy(element.data(), &value, element.size());
  }
}

void OperandMaker::disturb(ZydisElementType type, std::span<u8> element) {
  if (one_in(3, random_)) element.back() ^= 0x80;
  if (one_in(4, random_)) element.front() += random_.below(3) - 1;
  if (one_in(8, random_)) fill_element(type, element, false);
}

Bytes OperandMaker::make(ZydisElementType type, std::size_t element_bytes, std::size_t bytes) {
  if (const auto format = format_of(type)) {
    element_bytes = (format->exponent_bits + format->fraction_bits + 2) / 8;
  } else if (type == ZYDIS_ELEMENT_TYPE_LONGBCD) {
    element_bytes = 10;
  } else {
    type = ZYDIS_ELEMENT_TYPE_INT;
    // Zydis does not always know the lanes of a vector, and a count of bits to shift has a wide one.
    if (bytes >= 8 && one_in(4, random_)) element_bytes = any_of({1, 2, 4, 8, 8}, random_);
    element_bytes = std::clamp<std::size_t>(element_bytes, 1, 8);
  }
  Bytes value(std::max(bytes, element_bytes));
  const std::size_t lanes = value.size() / element_bytes;
  const auto lane = [&](std::size_t index) {
    return std::span(value).subspan(index * element_bytes, element_bytes);
  };
  for (std::size_t i = 0; i < lanes; ++i)
    fill_element(type, lane(i), one_wild_lane_ && i != wild_lane_ % lanes);

  // Values that are equal, opposite or nearly so.
  if (!made_.empty() && one_in(4, random_)) {
    const auto& [earlier_type, earlier] = made_[random_.below(made_.size())];
    if (earlier_type == type)
      std::copy_n(earlier.begin(), std::min(earlier.size(), value.size()), value.begin());
    if (one_in(2, random_)) {
      for (std::size_t i = 0; i < lanes; ++i) disturb(type, lane(i));
    }
  }
  made_.emplace_back(type, value);
  value.resize(bytes);
  return value;
}

Bytes special_text(std::size_t character_bytes, Random& random) {
  Bytes text(16);
  const u64 letters = any_of({1, 2, 2, 3, 6}, random);
  for (std::size_t at = 0; at < text.size(); at += character_bytes) {
    const u16 character = std::array<u16, 6>{'a', 'b', 0x8080, 0x7f7f, 0xffff, 0x0100}[random.below(letters)];
    std::memcpy(&text[at], &character, character_bytes);
  }
  const u64 length = random.below(one_in(2, random) ? 5 : 24) * character_bytes;
  if (length < text.size()) std::fill_n(&text[length], character_bytes, 0);
  return text;
}

FloatState special_float_state(bool may_be_pending, Random& random) {
  constexpr u64 kExceptions = 0x3f, kPending = 0x8080, kConditions = 0x4700, kStackFault = 0x40;
  const auto masks = [&] { return one_in(4, random) ? random.below(64) : kExceptions; };
  const auto sticky = [&] { return one_in(5, random) ? random.below(64) : 0; };
  const auto rounding = [&] { return one_in(3, random) ? 0 : random.below(4); };

  FloatState state{};
  fill_randomly({state.st[0], sizeof state.st}, random);
  fill_randomly({state.xmm[0], sizeof state.xmm}, random);
  for (auto& value : state.st) {
    value[7] |= 0x80;
    std::fill(value + 10, value + 16, 0);
  }
  state.mxcsr = sticky();
  state.mxcsr |= masks() << 7;
  state.mxcsr |= rounding() << 13;
  for (const u32 denormal_mode : {0x40, 0x8000}) state.mxcsr |= one_in(4, random) ? denormal_mode : 0;

  state.control = 0x40 | masks();
  state.control |= any_of({0, 2, 3, 3}, random) << 8;
  state.control |= rounding() << 10;
  const int top = static_cast<int>(random.below(8));
  state.status = top << 11 | (random.next() & kConditions);
  state.status |= sticky() & (may_be_pending ? kExceptions : state.control);
  if ((state.status & 1) != 0 && one_in(2, random)) state.status |= kStackFault;
  if ((state.status & ~state.control & kExceptions) != 0) state.status |= kPending;
  const u8 in_use =
      any_of<u8>({0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 3, 0xff, 0xff, 1, 0}, random);
  state.tags = one_in(16, random) ? random.next() : std::rotl(in_use, top);
  return state;
}

}  // namespace faultline::forms
