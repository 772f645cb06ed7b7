// Logarithms, powers and trigonometry. MPFR computes them to 128 bits, the same on every host, and they are
// rounded once. A processor's own results are within a unit in the last place of that.
#include <mpfr.h>

#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

static_assert(GMP_NUMB_BITS == 64);
static_assert(MPFR_VERSION_MAJOR * 100 + MPFR_VERSION_MINOR >= 402, "exp2m1 and log2p1 came with MPFR 4.2");

// A Number in MPFR's hands.
class Wide {
 public:
  explicit Wide(const Number& a = {}) : limbs_{static_cast<u64>(a.significand), a.high()} {
    const int kind = a.is_zero() ? MPFR_ZERO_KIND : a.is_finite() ? MPFR_REGULAR_KIND : MPFR_INF_KIND;
    mpfr_custom_init_set(value_, a.negative ? -kind : kind, a.exponent + 1, 128, limbs_.data());
  }
  Wide(const Wide&) = delete;
  operator mpfr_ptr() { return value_; }

  Number number() {
    const bool negative = mpfr_signbit(value_);
    if (mpfr_nan_p(value_)) return soft::kIndefinite;
    if (mpfr_inf_p(value_)) return soft::infinity(negative);
    if (mpfr_zero_p(value_)) return soft::zero(negative);
    return soft::normalized(negative, static_cast<i32>(mpfr_get_exp(value_)) - 1,
                            soft::u128{limbs_[1]} << 64 | limbs_[0]);
  }

 private:
  std::array<mp_limb_t, 2> limbs_;
  mpfr_t value_;
};

template <class Function, class... Numbers>
Number evaluate(Function function, const Numbers&... arguments) {
  Wide wide;
  const bool is_inexact = function(wide, Wide(arguments)..., MPFR_RNDZ) != 0;
  Number result = wide.number();
  if (is_inexact) result.significand |= 1;
  return result;
}

// A processor calls what it approximated inexact, even where it happens to be right.
Extended approximated(Step& step, const Number& result) {
  if (result.is_finite()) step.raised |= kInexact;
  return step.rounded(result);
}

template <class Logarithm>
void times_logarithm(Step& step, Logarithm logarithm) {
  const auto operation = [&](soft::Context& context, const Number& x, const Number& y) {
    const Number factor = logarithm(x);
    if (factor.is_nan()) return context.invalid();
    if (factor.is_finite() && y.is_finite()) return evaluate(mpfr_mul, factor, y);
    if (factor.is_infinite() && factor.negative && y.is_finite()) return context.divide_by_zero(!y.negative);
    return soft::multiply(context, factor, y);
  };
  step.write(1, approximated(step, step.compute(operation, step.number(0), step.number(1))));
}

// An angle as a count of right angles and a remainder. The processor measures with only 66 bits of pi, which
// shows in the sines of large angles and of those near a multiple of pi.
struct Angle {
  explicit Angle(const Number& radians) {
    constexpr Number kRightAngle{soft::u128{0xc90fdaa22168c234} << 64 | u64{3} << 62, 0, soft::Kind::Finite};
    Wide rest;
    mpfr_remquo(rest, &quadrant, Wide(radians), Wide(kRightAngle), MPFR_RNDZ);
    remainder = rest.number();
  }

  Number sine(long extra_quadrants = 0) const {
    const long turned = quadrant + extra_quadrants;
    const Number result = evaluate((turned & 1) != 0 ? mpfr_cos : mpfr_sin, remainder);
    return (turned & 2) != 0 ? -result : result;
  }
  Number cosine() const { return sine(1); }
  Number tangent() const {
    return (quadrant & 1) != 0 ? -evaluate(mpfr_cot, remainder) : evaluate(mpfr_tan, remainder);
  }

  long quadrant = 0;
  Number remainder;
};

using AngleFunction = Number (*)(const Angle&);

// Replaces ST(0) with the first function of it, and pushes the second if there is one. An angle of 2^63 or
// more is left for the program to reduce, and C2 says so.
void trigonometry(Step& step, AngleFunction first, AngleFunction second = nullptr) {
  Number x = step.number(0);
  if (second != nullptr && !step.has_room()) x = soft::kIndefinite;
  const bool is_too_large = x.is_finite() && x.exponent >= 63;
  step.set_codes(kC2, is_too_large ? kC2 : 0);
  if (is_too_large) return;

  Number pushed;
  const auto operation = [&](soft::Context& context, const Number& radians) {
    if (radians.is_infinite()) return context.invalid();
    const Angle angle(radians);
    if (second != nullptr) pushed = second(angle);
    return first(angle);
  };
  const Number result = step.compute(operation, x);
  step.write(0, step.rounded(result));
  if (second == nullptr) return;
  soft::Context silent{step.rounding};
  step.push(pack(soft::round(silent, result.is_nan() ? result : pushed, kExtendedFormat)));
}

}  // namespace

// Beyond -1 and 1 the manuals define nothing, and processors give back the operand.
void f2xm1(Step& step) {
  const auto operation = [](soft::Context&, const Number& x) {
    const bool is_beyond =
        x.is_finite() && x.exponent >= 0 && (x.exponent > 0 || x.significand > soft::kLeadingBit);
    return is_beyond ? x : evaluate(mpfr_exp2m1, x);
  };
  const Number x = step.number(0);
  const Number result = step.compute(operation, x);
  step.write(0, x.is_infinite() ? pack(result) : approximated(step, result));
}

void fyl2x(Step& step) {
  times_logarithm(step, [](const Number& x) { return evaluate(mpfr_log2, x); });
}

// They give it back here too, at -1 and below, unless ST(1) is zero or infinite.
void fyl2xp1(Step& step) {
  const auto is_beyond = [](const Number& x) { return x.is_finite() && x.negative && x.exponent >= 0; };
  if (is_beyond(step.number(0)) && step.number(1).is_finite()) {
    step.note_denormal(step.number(1).denormal);
    return step.write(1, approximated(step, step.number(0)));
  }
  times_logarithm(step, [&](const Number& x) { return is_beyond(x) ? x : evaluate(mpfr_log2p1, x); });
}

void fpatan(Step& step) {
  const auto operation = [](soft::Context&, const Number& x, const Number& y) {
    return evaluate(mpfr_atan2, y, x);
  };
  step.write(1, approximated(step, step.compute(operation, step.number(0), step.number(1))));
}

void fsin(Step& step) {
  trigonometry(step, [](const Angle& angle) { return angle.sine(); });
}

void fcos(Step& step) {
  trigonometry(step, [](const Angle& angle) { return angle.cosine(); });
}

void fsincos(Step& step) {
  trigonometry(
      step, [](const Angle& angle) { return angle.sine(); },
      [](const Angle& angle) { return angle.cosine(); });
}

void fptan(Step& step) {
  trigonometry(
      step, [](const Angle& angle) { return angle.tangent(); }, [](const Angle&) { return soft::kOne; });
}

}  // namespace faultline::x86::x87
