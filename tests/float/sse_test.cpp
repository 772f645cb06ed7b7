// Each lane operation against the host's instruction: the result, MXCSR, and whether it traps.
#include "emulator/x86/float/sse.hpp"

#include <fmt/core.h>

#include "tests/float/host.hpp"
#include "tests/support/fuzz.hpp"
#include "tests/support/testing.hpp"

namespace faultline::testing {
namespace {

using namespace x86;
using sse::Environment;

struct Operands {
  u64 a, b, c;
  u32 mxcsr;
};

// Runs `code` with a, b and c in xmm0 to xmm2, and a in rax too. The result is left in rax.
#define HOST(code)                                                                        \
  [](Operands& in) {                                                                      \
    const u32 usual = 0x1f80;                                                             \
    u64 rax = in.a;                                                                       \
    asm volatile("movq %%rax, %%xmm0; movq %2, %%xmm1; movq %3, %%xmm2; ldmxcsr %1;" code \
                 "; stmxcsr %1; ldmxcsr %4"                                               \
                 : "+a"(rax), "+m"(in.mxcsr)                                              \
                 : "r"(in.b), "r"(in.c), "m"(usual)                                       \
                 : "xmm0", "xmm1", "xmm2", "cc");                                         \
    return rax;                                                                           \
  }
#define HOST_XMM(code) HOST(code "; movq %%xmm0, %%rax")
#define HOST_FLAGS(code) HOST(code "; lahf; shr $8, %%eax; and $0x45, %%eax")
#define OURS(Bits, expression)                                \
  [](Environment& env, const Operands& in) -> u64 {           \
    [[maybe_unused]] const Bits a = in.a, b = in.b, c = in.c; \
    return expression;                                        \
  }

// Often b nearly cancels a, c nearly cancels their product, or the product is nearly at a limit of the
// format.
template <class Bits>
Operands floats(Random& random) {
  using F = Ieee<Bits>;
  Operands in{hard_float<Bits>(random), hard_float<Bits>(random), hard_float<Bits>(random)};
  if constexpr (sizeof(Bits) > 2) {
    const auto value = [](u64 bits) { return sse::host::value(static_cast<Bits>(bits)); };
    const auto near = [&](auto x) -> Bits {
      return (std::bit_cast<Bits>(x) + random.below(5) - 2) ^ random.below(2) * F::kSign;
    };
    const auto limit = value(one_of(random, {F::kLeastNormal, F::kInfinity - 1}));
    if (random.below(3) == 0)
      in.b = near(one_of(random, {value(in.a), limit / value(in.a), value(in.a) / limit}));
    if (random.below(3) == 0) in.c = near(value(in.a) * value(in.b));
  }
  return in;
}

Operands integers(Random& random) {
  return {static_cast<u64>(static_cast<i64>(hard_bits(random)) >> random.below(64))};
}

// Half are the two settings that the fast paths serve.
u32 any_mxcsr(Random& random) {
  const u32 masks = random.below(4) == 0 ? 0 : 0x1f80;
  return one_of<u32>(random, {0x1f80, 0x1fa0, static_cast<u32>(random.next() & 0xffc0) | masks,
                              static_cast<u32>(random.next() & 0xffff) | masks});
}

struct Operation {
  const char* name;
  Operands (*draw)(Random&);
  u64 (*host)(Operands&);
  u64 (*ours)(Environment&, const Operands&);
  u64 result_mask = ~u64{0};
};

std::string first_difference(const Operation& operation) {
  const HostTraps traps;
  for (const u64 seed : fuzz_seeds(4)) {
    Random random(seed);
    for (int round = 0; round < 4000; ++round) {
      Operands in = operation.draw(random);
      in.mxcsr = any_mxcsr(random);
      Operands host = in;
      u64 wanted = 0;
      const bool should_trap = traps.run([&] { wanted = operation.host(host) & operation.result_mask; }) != 0;
      if (should_trap) host.mxcsr = HostTraps::mxcsr;

      Environment env{in.mxcsr};
      u32 mxcsr = in.mxcsr;
      const u64 result = operation.ours(env, in) & operation.result_mask;
      const bool trapped = sse::finish(env, mxcsr);
      // Whether a result that traps for its range is also inexact was checked only on AMD's processors.
      if (!host_is_amd() && (env.raised & env.unmasked() & (kOverflow | kUnderflow)) != 0)
        mxcsr = (mxcsr & ~kInexact) | (host.mxcsr & kInexact);
      if (trapped == should_trap && mxcsr == host.mxcsr && (trapped || result == wanted)) continue;
      return fmt::format(
          "{} {:x} {:x} {:x} under {:x} gives {:x}, MXCSR {:x}, trap {}; the host {:x}, {:x}, {}",
          operation.name, in.a, in.b, in.c, in.mxcsr, result, mxcsr, trapped, wanted, host.mxcsr,
          should_trap);
    }
  }
  return "";
}

void check_operations(std::initializer_list<Operation> operations) {
  for (const Operation& operation : operations) CHECK(first_difference(operation) == "");
}

// A single and a double form of one instruction.
#define BOTH(RUN, name, operands, expression)                                  \
  {name "ss", floats<u32>, RUN(name "ss " operands), OURS(u32, expression)}, { \
    name "sd", floats<u64>, RUN(name "sd " operands), OURS(u64, expression)    \
  }
#define BINARY(name, function) BOTH(HOST_XMM, name, "%%xmm1, %%xmm0", sse::function(env, a, b))
#define ROUND(mode) \
  BOTH(HOST_XMM, "round", "$" #mode ", %%xmm0, %%xmm0", sse::round_to_integral(env, a, mode))

TEST_CASE("SSE's arithmetic and comparisons are the host's") {
  check_operations({
      BINARY("add", add),
      BINARY("sub", subtract),
      BINARY("mul", multiply),
      BINARY("div", divide),
      BINARY("min", minimum),
      BINARY("max", maximum),
      BOTH(HOST_XMM, "sqrt", "%%xmm0, %%xmm0", sse::square_root(env, a)),
      BOTH(HOST_FLAGS, "comi", "%%xmm1, %%xmm0", rflags_for(sse::compare(env, a, b, Comparison::Signalling))),
      BOTH(HOST_FLAGS, "ucomi", "%%xmm1, %%xmm0", rflags_for(sse::compare(env, a, b, Comparison::Quiet))),
      ROUND(0),
      ROUND(1),
      ROUND(4),
      ROUND(10),
      ROUND(11),
      ROUND(13),
  });
}

TEST_CASE("an unmasked exception in one lane's operands hides those of the other's result") {
  const auto pairs = [](Random& random) {
    const Operands low = floats<u32>(random), high = floats<u32>(random);
    return Operands{high.a << 32 | low.a, high.b << 32 | low.b};
  };
  check_operations(
      {{"mulps", pairs, HOST_XMM("mulps %%xmm1, %%xmm0"),
        OURS(u64, u64{sse::multiply<u32>(env, a >> 32, b >> 32)} << 32 | sse::multiply<u32>(env, a, b))}});
}

#define TO_INTEGER(name, function, Int, reg)                             \
  {name "ss2si " reg, floats<u32>, HOST(name "ss2si %%xmm0, %%" reg),    \
   OURS(u32, std::make_unsigned_t<Int>(sse::function<Int>(env, a)))},    \
  {                                                                      \
    name "sd2si " reg, floats<u64>, HOST(name "sd2si %%xmm0, %%" reg),   \
        OURS(u64, std::make_unsigned_t<Int>(sse::function<Int>(env, a))) \
  }

TEST_CASE("SSE's conversions are the host's") {
  check_operations({
      TO_INTEGER("cvt", to_integer, i32, "eax"),
      TO_INTEGER("cvt", to_integer, i64, "rax"),
      TO_INTEGER("cvtt", truncate_to_integer, i32, "eax"),
      TO_INTEGER("cvtt", truncate_to_integer, i64, "rax"),
      {"cvtsi2ss", integers, HOST_XMM("cvtsi2ss %%rax, %%xmm0"), OURS(i64, sse::from_integer<u32>(env, a)),
       ~u32{0}},
      {"cvtsi2sd", integers, HOST_XMM("cvtsi2sd %%rax, %%xmm0"), OURS(i64, sse::from_integer<u64>(env, a))},
      {"cvtss2sd", floats<u32>, HOST_XMM("cvtss2sd %%xmm0, %%xmm0"),
       OURS(u32, sse::single_to_double(env, a))},
      {"cvtsd2ss", floats<u64>, HOST_XMM("cvtsd2ss %%xmm0, %%xmm0"), OURS(u64, sse::double_to_single(env, a)),
       ~u32{0}},
  });
}

// The 132 form computes xmm0 * xmm1 + xmm2.
#define FUSED(name, negate) \
  BOTH(HOST_XMM, name "132", "%%xmm1, %%xmm2, %%xmm0", sse::multiply_add(env, a, b, c, sse::Negate::negate))
#define TO_HALF(mode)                                                                  \
  {                                                                                    \
    "vcvtps2ph " #mode, floats<u32>, HOST_XMM("vcvtps2ph $" #mode ", %%xmm0, %%xmm0"), \
        OURS(u32, sse::single_to_half(env, a, mode))                                   \
  }

TEST_CASE("fused multiply-add and the conversions of halves are the host's") {
  if (!__builtin_cpu_supports("fma")) {
    skip("the host has no FMA");
    return;
  }
  check_operations({
      FUSED("vfmadd", Nothing),
      FUSED("vfmsub", Addend),
      FUSED("vfnmadd", Product),
      FUSED("vfnmsub", Both),
      TO_HALF(0),
      TO_HALF(2),
      TO_HALF(4),
      {"vcvtph2ps", floats<u16>, HOST_XMM("vcvtph2ps %%xmm0, %%xmm0"),
       OURS(u16, sse::half_to_single(env, a))},
  });
}

TEST_CASE("the approximations are within the manual's error, and have the host's special cases") {
  const auto check = [](u32 a, u32 ours, u64 host, double truth) {
    INFO(a);
    // Just where the reciprocal becomes too small and is flushed to zero is up to the processor.
    if (std::abs(std::abs(truth) / 0x1p-126 - 1) < 0x1p-11) return;
    if (Ieee<u32>::is_normal(host))
      REQUIRE(std::abs(std::bit_cast<float>(ours) / truth - 1) <= 1.5 * 0x1p-12);
    else
      REQUIRE(ours == host);
  };
  Random random(fuzz_seeds()[0]);
  for (int round = 0; round < 20000; ++round) {
    const u32 a = hard_float<u32>(random);
    Operands given{.a = a, .mxcsr = any_mxcsr(random)};
    const double x = std::bit_cast<float>(a);
    check(a, sse::approximate_reciprocal(a), HOST_XMM("rcpss %%xmm0, %%xmm0")(given), 1 / x);
    check(a, sse::approximate_reciprocal_square_root(a), HOST_XMM("rsqrtss %%xmm0, %%xmm0")(given),
          1 / std::sqrt(x));
  }
}

}  // namespace
}  // namespace faultline::testing
