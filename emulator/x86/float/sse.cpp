#include "emulator/x86/float/sse.hpp"

#include "emulator/x86/float/number.hpp"

namespace faultline::x86::sse {
namespace {

using soft::Number;

// One lane's operation. It gives its flags to the instruction when it ends.
class Lane : public soft::Context {
 public:
  explicit Lane(Environment& env)
      : Context{env.rounding(), env.unmasked(), (env.mxcsr & kFlushToZero) != 0}, env_(env) {}
  ~Lane() { env_.raised |= raised; }

  template <class Bits>
  Bits flushed(Bits a) const {
    return (env_.mxcsr & kDenormalsAreZero) != 0 ? Ieee<Bits>::flushed(a) : a;
  }
  template <class Bits>
  Number read(Bits a) const {
    return soft::unpack(flushed(a));
  }

  void take_rounding_from(u8 immediate) {
    if ((immediate & 4) == 0) rounding = static_cast<Rounding>(immediate & 3);
  }

  // The first NaN among the operands, or else the operation's result.
  template <class Bits, class Operation, class... Numbers>
  Bits compute(Operation operation, const Numbers&... operands) {
    if ((operands.is_signalling() || ...)) raised |= kInvalid;
    for (const Number* operand : {&operands...}) {
      if (operand->is_nan()) return soft::round_and_pack<Bits>(*this, quieted(*operand));
    }
    const Number result = operation(*this, operands...);
    note_denormal((operands.denormal || ...));
    return soft::round_and_pack<Bits>(*this, result);
  }

 private:
  Environment& env_;
};

template <class Result, class Operation, class... Bits>
Result compute(Environment& env, Operation operation, Bits... operands) {
  Lane lane(env);
  return lane.compute<Result>(operation, lane.read(operands)...);
}

Number unchanged(soft::Context&, const Number& a) { return a; }

template <class Float>
Float host_integral(Float x, Rounding rounding) {
  switch (rounding) {
    case Rounding::Nearest:
      return std::rint(x);
    case Rounding::Down:
      return std::floor(x);
    case Rounding::Up:
      return std::ceil(x);
    default:
      return std::trunc(x);
  }
}

// The approximations ignore MXCSR: they raise nothing, and denormals are zeros both going in and coming out.
template <class Function>
u32 approximate(Function function, u32 a) {
  using F = Ieee<u32>;
  constexpr u32 kQuiet = F::kLeastNormal >> 1, kLastKept = F::kLeastNormal >> 12;
  if (F::magnitude(a) > F::kInfinity) return a | kQuiet;
  const float result = function(host::value(F::flushed(a)));
  if (std::isnan(result)) return F::kSign | F::kInfinity | kQuiet;
  return F::flushed((std::bit_cast<u32>(result) + kLastKept / 2) & ~(kLastKept - 1));
}

}  // namespace

namespace general {

template <class Bits>
Bits add(Environment& env, Bits a, Bits b) {
  return compute<Bits>(env, soft::add, a, b);
}

template <class Bits>
Bits subtract(Environment& env, Bits a, Bits b) {
  return compute<Bits>(
      env, [](auto& lane, auto& x, auto& y) { return soft::add(lane, x, -y); }, a, b);
}

template <class Bits>
Bits multiply(Environment& env, Bits a, Bits b) {
  return compute<Bits>(env, soft::multiply, a, b);
}

template <class Bits>
Bits divide(Environment& env, Bits a, Bits b) {
  return compute<Bits>(env, soft::divide, a, b);
}

template <class Bits>
Bits square_root(Environment& env, Bits a) {
  return compute<Bits>(env, soft::square_root, a);
}

template <class Bits>
Bits multiply_add(Environment& env, Bits a, Bits b, Bits c, Negate negate) {
  const auto fused = [negate](soft::Context& context, const Number& x, const Number& y, const Number& z) {
    const Number product =
        soft::multiply(context, negate == Negate::Product || negate == Negate::Both ? -x : x, y);
    if (product.is_nan()) return product;
    return soft::add(context, product, negate == Negate::Addend || negate == Negate::Both ? -z : z);
  };
  return compute<Bits>(env, fused, a, b, c);
}

template <class Bits>
Order compare(Environment& env, Bits a, Bits b, Comparison comparison) {
  Lane lane(env);
  return soft::compare(lane, lane.read(a), lane.read(b), comparison);
}

template <class Bits>
Bits choose(Environment& env, Bits a, Bits b, Order wanted) {
  return Lane(env).flushed(general::compare(env, a, b, Comparison::Signalling) == wanted ? a : b);
}

template <class To, class From>
To convert(Environment& env, From a) {
  return compute<To>(env, unchanged, a);
}

template <class Bits>
Bits from_integer(Environment& env, i64 a) {
  Lane lane(env);
  return soft::round_and_pack<Bits>(lane, soft::from_integer(a));
}

template <class Int, class Bits>
Int to_integer(Environment& env, Bits a, Rounding rounding) {
  Lane lane(env);
  lane.rounding = rounding;
  return static_cast<Int>(soft::to_integer(lane, lane.read(a), 8 * sizeof(Int)));
}

}  // namespace general

// A half is never flushed to zero, and reading a denormal one is no exception.
u32 half_to_single(Environment& env, u16 a) {
  Number half = soft::unpack(a);
  half.denormal = false;
  return Lane(env).compute<u32>(unchanged, half);
}

u16 single_to_half(Environment& env, u32 a, u8 immediate) {
  Lane lane(env);
  lane.take_rounding_from(immediate);
  lane.flush_to_zero = false;
  return lane.compute<u16>(unchanged, lane.read(a));
}

template <class Bits>
Bits round_to_integral(Environment& env, Bits a, u8 immediate) {
  Lane lane(env);
  lane.take_rounding_from(immediate);
  if (host::is_plain(a) && ((immediate & 8) != 0 || env.rounds_silently()))
    return std::bit_cast<Bits>(host_integral(host::value(a), lane.rounding));
  const Bits result = lane.compute<Bits>(soft::round_to_integral, lane.read(a));
  lane.raised &= (immediate & 8) != 0 ? kInvalid : kInvalid | kInexact;
  return result;
}

u32 approximate_reciprocal(u32 a) {
  return approximate([](float x) { return 1 / x; }, a);
}

u32 approximate_reciprocal_square_root(u32 a) {
  return approximate([](float x) { return 1 / std::sqrt(x); }, a);
}

#define FAULTLINE_INSTANTIATE(Bits)                                            \
  template Bits general::add(Environment&, Bits, Bits);                        \
  template Bits general::subtract(Environment&, Bits, Bits);                   \
  template Bits general::multiply(Environment&, Bits, Bits);                   \
  template Bits general::divide(Environment&, Bits, Bits);                     \
  template Bits general::square_root(Environment&, Bits);                      \
  template Bits general::multiply_add(Environment&, Bits, Bits, Bits, Negate); \
  template Order general::compare(Environment&, Bits, Bits, Comparison);       \
  template Bits general::choose(Environment&, Bits, Bits, Order);              \
  template Bits general::from_integer(Environment&, i64);                      \
  template i32 general::to_integer(Environment&, Bits, Rounding);              \
  template i64 general::to_integer(Environment&, Bits, Rounding);              \
  template Bits round_to_integral(Environment&, Bits, u8);
FAULTLINE_INSTANTIATE(u32)
FAULTLINE_INSTANTIATE(u64)
#undef FAULTLINE_INSTANTIATE
template u32 general::convert(Environment&, u64);
template u64 general::convert(Environment&, u32);

}  // namespace faultline::x86::sse
