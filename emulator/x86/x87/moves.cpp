// Loads, stores and moves between registers.
#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

constexpr unsigned kDecimalPairs = 9;  // The bytes of a packed decimal before its sign, with two digits each.

template <class Bits>
void store_narrowed(Step& step) {
  const Number a = step.number(0);
  step.stopping |= kOverflow | kUnderflow;
  step.store(soft::round_and_pack<Bits>(step, a.is_nan() ? step.quieted(a) : a));
}

}  // namespace

void fld(Step& step) {
  if (step.form.operand == Operand::Register) return step.push(step.bits(step.index));
  if (step.form.operand == Operand::Float80) return step.push(step.load_extended());
  const Number a = step.operand();
  step.note_denormal(a.denormal);
  step.stopping = kInvalid;
  step.push(pack(a.is_nan() ? step.quieted(a) : a));
}

void fbld(Step& step) {
  i64 value = 0;
  for (unsigned i = kDecimalPairs; i-- > 0;)
    value = 100 * value + 10 * (step.data[i] >> 4) + (step.data[i] & 15);
  step.push(pack(soft::from_integer(value).with_sign(step.data[kDecimalPairs] >= 0x80)));
}

// The unit knows each constant to a few more bits than it loads, and rounds without reporting it.
void fld_constant(Step& step) {
  constexpr auto kConstant = [](i32 exponent, u64 significand, u8 next_bits) {
    return soft::normalized(false, exponent, soft::u128{significand} << 64 | u64{next_bits} << 56);
  };
  static constexpr std::array kConstants{
      soft::kOne,
      kConstant(1, 0xd49a784bcd1b8afe, 0x49),   // log2(10)
      kConstant(0, 0xb8aa3b295c17f0bb, 0xbe),   // log2(e)
      kConstant(1, 0xc90fdaa22168c234, 0xc4),   // pi
      kConstant(-2, 0x9a209a84fbcff798, 0x8f),  // log10(2)
      kConstant(-1, 0xb17217f7d1cf79ab, 0xc9),  // ln(2)
      soft::zero(false),
  };
  soft::Context silent{step.rounding};
  step.push(pack(soft::round(silent, kConstants[step.index], kExtendedFormat)));
}

void fst(Step& step) {
  switch (step.form.operand) {
    case Operand::Float32:
      return store_narrowed<u32>(step);
    case Operand::Float64:
      return store_narrowed<u64>(step);
    case Operand::Float80:
      return step.store_extended(step.bits(0));
    default:
      return step.write(step.index, step.bits(0));
  }
}

// Unlike the other aliases of fstp, this one pops an empty register without complaint.
void fstp1(Step& step) {
  if (!step.is_empty(0)) fst(step);
}

void fist(Step& step) {
  const unsigned size = size_of(step.form.operand);
  const i64 value = soft::to_integer(step, step.number(0), 8 * size);
  std::memcpy(step.data, &value, size);
}

void fisttp(Step& step) {
  step.rounding = Rounding::TowardZero;
  fist(step);
}

void fbstp(Step& step) {
  const Number a = step.number(0);
  std::optional<u64> rest = soft::round_to_magnitude(step, a, 999'999'999'999'999'999);
  if (!rest) return step.store_extended(pack(soft::kIndefinite));
  for (unsigned i = 0; i < kDecimalPairs; ++i, *rest /= 100) step.data[i] = *rest / 10 % 10 << 4 | *rest % 10;
  step.data[kDecimalPairs] = a.negative ? 0x80 : 0;
}

void fxch(Step& step) {
  const Extended top = step.bits(0), other = step.bits(step.index);
  step.write(0, other);
  step.write(step.index, top);
}

// ModRM's middle field picks the flags to test, and the first byte's low bit negates the test.
void fcmov(Step& step) {
  constexpr std::array<u8, 4> kTested{0x01, 0x40, 0x41, 0x04};  // Below, equal, either, and unordered.
  const bool holds =
      ((step.data[0] & kTested[step.unit.opcode >> 3 & 3]) != 0) != ((step.unit.opcode & 0x100) != 0);
  const Extended top = step.bits(0), other = step.bits(step.index);
  step.keep_c1();
  step.write(0, step.raised != 0 ? pack(soft::kIndefinite) : holds ? other : top);
}

void fchs(Step& step) {
  Extended a = step.bits(0);
  if (!step.is_empty(0)) a.sign_exponent ^= kSignBit;
  step.write(0, a);
}

void fabs(Step& step) {
  Extended a = step.bits(0);
  if (!step.is_empty(0)) a.sign_exponent &= ~kSignBit;
  step.write(0, a);
}

}  // namespace faultline::x86::x87
