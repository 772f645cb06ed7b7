// What the tests of SSE and of the x87 share: the host's CPU as their judge, and operands that are hard to
// get right.
#pragma once

#include <csetjmp>
#include <csignal>

#include "emulator/random.hpp"
#include "emulator/x86/float/format.hpp"

namespace faultline::testing {

// faultline follows AMD where the two makers differ.
inline bool host_is_amd() { return __builtin_cpu_is("amd"); }

// While one exists, it catches the signals of the host's instructions.
class HostTraps {
 public:
  HostTraps() {
    struct sigaction action {};
    action.sa_flags = SA_SIGINFO | SA_NODEFER;
    action.sa_sigaction = [](int signal, siginfo_t*, void* context) {
      mxcsr = static_cast<ucontext_t*>(context)->uc_mcontext.fpregs->mxcsr;
      siglongjmp(resume_, signal);
    };
    sigaction(SIGFPE, &action, &old_fpe_);
    sigaction(SIGILL, &action, &old_ill_);
  }
  ~HostTraps() {
    sigaction(SIGFPE, &old_fpe_, nullptr);
    sigaction(SIGILL, &old_ill_, nullptr);
  }

  // Returns the signal that ended `code`, or 0.
  template <class Code>
  int run(Code code) const {
    switch (sigsetjmp(resume_, 0)) {
      case SIGFPE:
        return SIGFPE;
      case SIGILL:
        return SIGILL;
      default:
        code();
        return 0;
    }
  }

  static inline u32 mxcsr;  // At the last signal.

 private:
  static inline sigjmp_buf resume_;
  struct sigaction old_fpe_ {
  }, old_ill_{};
};

template <class T>
T one_of(Random& random, std::initializer_list<T> choices) {
  return choices.begin()[random.below(choices.size())];
}

// Runs of ones and zeros, which bring ties, carries and exact results.
inline u64 hard_bits(Random& random) {
  const auto run = [&] { return ~u64{0} >> random.below(64); };
  const u64 first = run(), second = run();
  switch (random.below(8)) {
    case 0:
      return 0;
    case 1:
      return one_of<u64>(random, {1, ~u64{0}, ~u64{1}, u64{1} << 63});
    case 2:
      return first ^ second;
    case 3:
      return ~(first ^ second ^ run());
    case 4:
      return random.next() & ~first;
    case 5:
      return random.next() | first;
    default:
      return random.next();
  }
}

// The field of an exponent with this bias, near the limits of some format or integer, or of their squares.
inline u64 hard_exponent(Random& random, i64 bias) {
  if (random.below(8) == 0) return one_of<u64>(random, {0, 2 * static_cast<u64>(bias) + 1});
  const i64 limit = one_of<i64>(random, {0, 0, 0, 15, 23, 31, 52, 63, 127, 1023, bias / 2, bias, bias});
  const i64 reach = one_of<i64>(random, {0, 1, 2, 4, 30, 70});
  const i64 exponent =
      one_of<i64>(random, {limit, -limit}) + static_cast<i64>(random.below(2 * reach + 1)) - reach;
  return static_cast<u64>(exponent + bias) % (2 * bias + 2);
}

template <class Bits>
u64 hard_float(Random& random) {
  using F = x86::Ieee<Bits>;
  const u64 fraction =
      hard_bits(random) >> one_of(random, {0, 64 - F::kFractionBits}) & (F::kLeastNormal - 1);
  return random.below(2) * F::kSign | hard_exponent(random, F::kBias) << F::kFractionBits | fraction;
}

}  // namespace faultline::testing
