// The integer instructions that Unicorn lacks or gets wrong. A flag that the manual leaves undefined is
// cleared.
#include <bit>

#include "emulator/unicorn/x86.h"
#include "emulator/x86/translation.hpp"

namespace faultline::x86 {
namespace {

unsigned width_of(const Translation& t) { return t.instruction.operand_width; }

Value flag_if(Value condition, u64 flag) { return condition << std::countr_zero(flag); }

// Writes the first operand, and sets the zero and sign flags by it.
void finish_logic(const Translation& t, Value result, Value carry) {
  const Value extended = result.sign_extended(width_of(t) / 8);
  t.write(t.operands[0], result);
  t.set_flags(flag_if(extended.is(kGenEqual, 0), kZeroFlag) | flag_if(extended >> 63, kSignFlag) | carry);
}

// The low `count` bits. A count of 64 or more keeps them all.
Value low_bits(const Translation& t, Value value, Value count) {
  return count.choose(kGenBelow, 64, value.apply(kGenAndNot, t.emit.constant(~u64{0}) << (count & 63)),
                      value);
}

u64 deposit_bits(u64 value, u64 mask) {
  u64 result = 0;
  for (; mask != 0; mask &= mask - 1, value >>= 1) result |= mask & -mask & -(value & 1);
  return result;
}

u64 extract_bits(u64 value, u64 mask) {
  u64 result = 0;
  for (u64 bit = 1; mask != 0; mask &= mask - 1, bit <<= 1) result |= (value & mask & -mask) != 0 ? bit : 0;
  return result;
}

// Row N is the effect of a byte that N more follow.
constexpr auto kCrc32c = [] {
  std::array<std::array<u32, 256>, 8> rows{};
  for (u32 byte = 0; byte < 256; ++byte) {
    u32 crc = byte;
    for (auto& row : rows) {
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (0x82f63b78 & -(crc & 1));
      row[byte] = crc;
    }
  }
  return rows;
}();

u64 crc32c(u32 crc, u64 data, u32 bytes) {
  u32 result = bytes < 4 ? crc >> 8 * bytes : 0;
  data ^= crc;
  for (u32 i = 0; i < bytes; ++i) result ^= kCrc32c[bytes - 1 - i][data >> 8 * i & 0xff];
  return result;
}

// Gives the quotient of a number of twice `width` bits. All three come extended to 64 bits.
u64 divide_unsigned(State* state, u64 high, u64 low, u64 divisor, u32 width) {
  if (high >= divisor) raise(*state, Exception::DivideError);
  if (width < 64) return (high << width | low) / divisor;
  return high == 0 ? low / divisor : static_cast<u64>((__uint128_t{high} << 64 | low) / divisor);
}

u64 divide_signed(State* state, i64 high, u64 low, i64 divisor, u32 width) {
  const __uint128_t dividend = static_cast<__uint128_t>(high) << width | low;
  const __uint128_t magnitude = high < 0 ? -dividend : dividend;
  const u64 divisor_magnitude = divisor < 0 ? -static_cast<u64>(divisor) : static_cast<u64>(divisor);
  if (divisor == 0) raise(*state, Exception::DivideError);
  const __uint128_t quotient =
      magnitude >> 64 == 0 ? static_cast<u64>(magnitude) / divisor_magnitude : magnitude / divisor_magnitude;
  const bool negative = (high < 0) != (divisor < 0);
  if (quotient > (u64{1} << (width - 1)) - (negative ? 0 : 1)) raise(*state, Exception::DivideError);
  return static_cast<u64>(negative ? -quotient : quotient);
}

// The part of rax, or of rdx, that goes with an operand of this width.
ZydisRegister accumulator(unsigned width) {
  return width == 8    ? ZYDIS_REGISTER_AL
         : width == 16 ? ZYDIS_REGISTER_AX
         : width == 32 ? ZYDIS_REGISTER_EAX
                       : ZYDIS_REGISTER_RAX;
}
ZydisRegister upper_half(unsigned width) {
  return width == 8    ? ZYDIS_REGISTER_AH
         : width == 16 ? ZYDIS_REGISTER_DX
         : width == 32 ? ZYDIS_REGISTER_EDX
                       : ZYDIS_REGISTER_RDX;
}

void divide(const Translation& t, bool is_signed) {
  const unsigned width = t.operands[0].size;
  const Value divisor = t.read(t.operands[0]);
  const Value high = t.read(upper_half(width));
  const Value low = t.read(accumulator(width));
  const Value quotient =
      is_signed ? t.emit.call(kEffectsRaise, divide_signed, &t.state, high.sign_extended(width / 8), low,
                              divisor.sign_extended(width / 8), width)
                : t.emit.call(kEffectsRaise, divide_unsigned, &t.state, high, low, divisor, width);
  t.write(accumulator(width), quotient);
  t.write(upper_half(width), low - quotient * divisor);
}

// Unless the comparison holds, the register is not written at all, and so keeps its upper half.
void write_if(const Translation& t, Value a, GenCondition condition, Value b, ZydisRegister name,
              Value value) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  const Value before = t.read(whole);
  t.write(name, value);
  t.write(whole, a.choose(condition, b, t.read(whole), before));
}

void compare_and_exchange(const Translation& t) {
  const ZydisDecodedOperand& destination = t.operands[0];
  const Value found = t.read(destination);
  const Value expected = t.read(accumulator(destination.size));
  const Value offered = t.read(t.operands[1]);
  if (destination.type == ZYDIS_OPERAND_TYPE_MEMORY) {
    t.write(destination, found.choose(kGenEqual, expected, offered, found));
  } else {
    write_if(t, found, kGenEqual, expected, destination.reg.value, offered);
  }
  write_if(t, found, kGenNotEqual, expected, accumulator(destination.size), found);
  x86_gen_compare(t.emit.bridge(), expected.temporary(), found.temporary(), destination.size / 8);
}

// cmpxchg8b and cmpxchg16b.
void compare_and_exchange_pair(const Translation& t, unsigned half) {
  const unsigned alignment = half == 8 ? 16 : 1;
  const ZydisRegister a = accumulator(8 * half);
  const ZydisRegister d = upper_half(8 * half);
  u8* pair = t.state.scratch[0].bytes.data();
  const Value address = t.address(t.operands[0]);
  t.emit.load_bytes(pair, address, 2 * half, alignment);
  const Value low = t.emit.get(pair, half);
  const Value high = t.emit.get(pair + half, half);
  const Value difference = (low ^ t.read(a)) | (high ^ t.read(d));
  t.emit.put(pair, half, difference.choose(kGenEqual, 0, t.read(ZYDIS_REGISTER_RBX), low));
  t.emit.put(pair + half, half, difference.choose(kGenEqual, 0, t.read(ZYDIS_REGISTER_RCX), high));
  t.emit.store_bytes(address, pair, 2 * half, alignment);
  write_if(t, difference, kGenNotEqual, t.emit.constant(0), a, low);
  write_if(t, difference, kGenNotEqual, t.emit.constant(0), d, high);
  t.set_flags((t.flags() & ~kZeroFlag) | flag_if(difference.is(kGenEqual, 0), kZeroFlag));
}

// Programs rely on a source of 0 leaving the destination alone, as AMD's manual promises.
void scan_bits(const Translation& t, bool forward) {
  const Value source = t.read(t.operands[1]);
  const Value index = forward ? source.apply(kGenTrailingZeros, 64) : source.apply(kGenLeadingZeros, 64) ^ 63;
  write_if(t, source, kGenNotEqual, t.emit.constant(0), t.operands[0].reg.value, index);
  t.set_flags(flag_if(source.is(kGenEqual, 0), kZeroFlag));
}

void count_zeros(const Translation& t, bool trailing) {
  const Value source = t.read(t.operands[1]);
  finish_logic(t,
               trailing ? source.apply(kGenTrailingZeros, width_of(t))
                        : source.apply(kGenLeadingZeros, 64) - (64 - width_of(t)),
               source.is(kGenEqual, 0));
}

// adcx and adox, which carry through one flag and leave the others.
void add_through(const Translation& t, u64 flag) {
  const Value addend = t.read(t.operands[1]);
  const Value flags = t.flags();
  const Value partial = t.read(t.operands[0]) + addend;
  const Value sum = partial + (flags & flag).is(kGenNotEqual, 0);
  const Value carry =
      width_of(t) == 32 ? sum >> 32 : partial.is(kGenBelow, addend) | sum.is(kGenBelow, partial);
  t.write(t.operands[0], sum);
  t.set_flags((flags & ~flag) | flag_if(carry, flag));
}

void multiply_without_flags(const Translation& t) {
  const Value factor = t.read(t.operands[2]);
  const Value other = t.read(upper_half(width_of(t)));
  const Value low = factor * other;
  const Value high = width_of(t) == 32 ? low >> 32 : factor.apply(kGenMultiplyHigh, other);
  t.write(t.operands[1], low);
  t.write(t.operands[0], high);
}

// It also checks that the whole frame could be written.
void enter(const Translation& t) {
  const unsigned size = width_of(t) == 16 ? 2 : 8;
  const u64 level = t.operands[1].imm.value.u % 32;
  const Value outer = t.read(ZYDIS_REGISTER_RBP);
  const Value frame = t.read(ZYDIS_REGISTER_RSP) - size;
  t.emit.store(frame, size, outer);
  for (u64 i = 1; i <= level; ++i)
    t.emit.scoped([&] {
      t.emit.store(frame - i * size, size, i < level ? t.emit.load(outer - i * size, size) : frame);
    });
  const Value top = frame - (level * size + static_cast<u16>(t.operands[0].imm.value.u));
  t.emit.prepare_store(top, size);
  t.write(size == 2 ? ZYDIS_REGISTER_BP : ZYDIS_REGISTER_RBP, frame);
  t.write(ZYDIS_REGISTER_RSP, top);
}

// BMI1 and BMI2, whose first source is `a`.
bool manipulate_bits(const Translation& t) {
  const unsigned width = width_of(t);
  const Value none = t.emit.constant(0);
  const Value a = t.read(t.operands[1]);
  const Value b = t.instruction.operand_count_visible > 2 ? t.read(t.operands[2]) : none;
  const auto result = [&](Value value) { return t.write(t.operands[0], value), true; };
  const auto with_flags = [&](Value value, Value carry) { return finish_logic(t, value, carry), true; };
  switch (t.instruction.mnemonic) {
    case ZYDIS_MNEMONIC_ANDN:
      return with_flags(b.apply(kGenAndNot, a), none);
    case ZYDIS_MNEMONIC_BLSI:
      return with_flags(a & (none - a), a.is(kGenNotEqual, 0));
    case ZYDIS_MNEMONIC_BLSMSK:
      return with_flags(a ^ (a - 1), a.is(kGenEqual, 0));
    case ZYDIS_MNEMONIC_BLSR:
      return with_flags(a & (a - 1), a.is(kGenEqual, 0));
    case ZYDIS_MNEMONIC_BEXTR:
      return with_flags(low_bits(t, (b & 0xff).choose(kGenBelow, 64, a >> (b & 63), 0), b >> 8 & 0xff), none);
    case ZYDIS_MNEMONIC_BZHI:
      return with_flags(low_bits(t, a, b & 0xff), (b & 0xff).is(kGenNotBelow, width));
    case ZYDIS_MNEMONIC_PDEP:
      return result(t.emit.call(kEffectsNone, deposit_bits, a, b));
    case ZYDIS_MNEMONIC_PEXT:
      return result(t.emit.call(kEffectsNone, extract_bits, a, b));
    case ZYDIS_MNEMONIC_RORX:
      return result((width == 32 ? a | a << 32 : a).apply(kGenRotateRight, b & (width - 1)));
    case ZYDIS_MNEMONIC_SARX:
      return result(a.sign_extended(width / 8).apply(kGenShiftRightSigned, b & (width - 1)));
    case ZYDIS_MNEMONIC_SHLX:
      return result(a << (b & (width - 1)));
    default:
      return result(a >> (b & (width - 1)));
  }
}

}  // namespace

bool translate_integer(Translation& t) {
  const ZydisMnemonic mnemonic = t.instruction.mnemonic;
  switch (mnemonic) {
    case ZYDIS_MNEMONIC_ADCX:
    case ZYDIS_MNEMONIC_ADOX:
      add_through(t, mnemonic == ZYDIS_MNEMONIC_ADCX ? kCarryFlag : kOverflowFlag);
      return true;
    case ZYDIS_MNEMONIC_BSF:
    case ZYDIS_MNEMONIC_BSR:
      scan_bits(t, mnemonic == ZYDIS_MNEMONIC_BSF);
      return true;
    case ZYDIS_MNEMONIC_CMPXCHG:
      compare_and_exchange(t);
      return true;
    case ZYDIS_MNEMONIC_CMPXCHG8B:
    case ZYDIS_MNEMONIC_CMPXCHG16B:
      compare_and_exchange_pair(t, t.operands[0].size / 16);
      return true;
    case ZYDIS_MNEMONIC_CRC32:
      t.write(t.operands[0], t.emit.call(kEffectsNone, crc32c, t.read(t.operands[0]), t.read(t.operands[1]),
                                         t.operands[1].size / 8));
      return true;
    case ZYDIS_MNEMONIC_DIV:
    case ZYDIS_MNEMONIC_IDIV:
      divide(t, mnemonic == ZYDIS_MNEMONIC_IDIV);
      return true;
    case ZYDIS_MNEMONIC_ENTER:
      enter(t);
      return true;
    case ZYDIS_MNEMONIC_LZCNT:
    case ZYDIS_MNEMONIC_TZCNT:
      count_zeros(t, mnemonic == ZYDIS_MNEMONIC_TZCNT);
      return true;
    case ZYDIS_MNEMONIC_MOVBE:
      t.write(t.operands[0], t.read(t.operands[1]).byte_swapped() >> (64 - width_of(t)));
      return true;
    case ZYDIS_MNEMONIC_MOVNTI:
      t.write(t.operands[0], t.read(t.operands[1]));
      return true;
    case ZYDIS_MNEMONIC_MULX:
      multiply_without_flags(t);
      return true;
    case ZYDIS_MNEMONIC_POPCNT:
      finish_logic(t, t.read(t.operands[1]).count_ones(), t.emit.constant(0));
      return true;
    default:
      const ZydisISASet set = t.instruction.meta.isa_set;
      return (set == ZYDIS_ISA_SET_BMI1 || set == ZYDIS_ISA_SET_BMI2) && manipulate_bits(t);
  }
}

}  // namespace faultline::x86
