// Results that programs depend on, with answers that are known without asking any processor.
#include <fenv.h>
#include <immintrin.h>
#include <math.h>

#include "tests/kernel/guests/check.h"

CASE(a_32_bit_cmpxchg_that_succeeds_leaves_all_of_rax) {
  unsigned long rax = 0x1234567800000005;
  unsigned word = 5;
  __asm__ volatile("lock cmpxchgl %2, %1" : "+a"(rax), "+m"(word) : "r"(9) : "cc");
  EXPECT(rax == 0x1234567800000005 && word == 9);
}

__attribute__((target("sse4.2"))) static bool finds_needle_at(int place) {
  char text[32];
  memset(text, '.', sizeof text);
  memset(text + place, 'n', 4);
  __m128i needle = _mm_cvtsi32_si128(0x6e6e6e6e), haystack = _mm_loadu_si128((const void*)text);
  __asm__("" : "+x"(needle), "+x"(haystack));
  return _mm_cmpistri(needle, haystack, _SIDD_CMP_EQUAL_ORDERED) == place &&
         _mm_cmpestri(needle, 4, haystack, 16, _SIDD_CMP_EQUAL_ORDERED) == place;
}

CASE(a_substring_is_found_even_if_the_register_cuts_it_off) {
  for (int place = 0; place < 16; place++) EXPECT(finds_needle_at(place));
}

static volatile double zero = 0, one = 1, huge = 1e308, result;

#define EXCEPTIONS_OF(expression) \
  (feclearexcept(FE_ALL_EXCEPT), result = (expression), fetestexcept(FE_ALL_EXCEPT))

CASE(arithmetic_raises_its_exception_flags) {
  EXPECT(EXCEPTIONS_OF(one + one) == 0);
  EXPECT(EXCEPTIONS_OF(one / 3) == FE_INEXACT);
  EXPECT(EXCEPTIONS_OF(one / zero) == FE_DIVBYZERO);
  EXPECT(EXCEPTIONS_OF(zero * INFINITY) == FE_INVALID);
  EXPECT(EXCEPTIONS_OF(huge * huge) == (FE_OVERFLOW | FE_INEXACT));
  EXPECT(EXCEPTIONS_OF(1e-300 / huge) == (FE_UNDERFLOW | FE_INEXACT));
}

CASE(an_unmasked_exception_is_a_signal) {
  feenableexcept(FE_DIVBYZERO);
  EXPECT(FAULT_OF(result = one / zero) == SIGFPE && last_fault.si_code == FPE_FLTDIV);
  feenableexcept(FE_OVERFLOW);
  EXPECT(FAULT_OF(result = huge * huge) == SIGFPE && last_fault.si_code == FPE_FLTOVF);
}

static long double hidden(volatile long double value) { return value; }
static bool is_near(long double value, long double exact) {
  return fabsl(value - exact) <= fabsl(exact) * 1e-18L;
}

CASE(long_double_has_its_full_range_and_precision) {
  EXPECT(is_near(logl(hidden(3)), 1.0986122886681096913952L));
  EXPECT(is_near(logl(hidden(1e4000L)), 9210.3403719761827360720L));
  EXPECT(is_near(expl(hidden(1)), 2.7182818284590452353603L));
  EXPECT(is_near(expl(hidden(5000)), 2.9676283840236670689663e2171L));
  EXPECT(is_near(atanl(hidden(1)), 0.78539816339744830961566L));
  EXPECT(sqrtl(hidden(2)) == 1.4142135623730950488017L);
  EXPECT(hidden(1) / 3 == 0.33333333333333333333333L);
  EXPECT(fmodl(hidden(0x1p1000L), hidden(7)) == 2);  // 2^3 leaves 1, and 1000 is 3 * 333 + 1.
}

CASE(a_vex_instruction_has_three_operands) {
  double sum = 100;
  const int signal = FAULT_OF(__asm__ volatile("vaddsd %2, %1, %0"
                                               : "+&x"(sum)
                                               : "x"(2.0), "x"(3.0));
                              result = sum);
  EXPECT(signal == SIGILL || result == 5);
}

static unsigned char* guarded;

static void repair(int number, siginfo_t* info, void* context) {
  (void)number, (void)info, (void)context;
  EXPECT(mprotect(guarded, kPage, kReadWrite) == 0);
}

CASE(a_comparison_outlives_a_repaired_fault) {
  guarded = private_pages(1);
  catch_signal(SIGSEGV, repair, 0);
  for (long left = -2; left <= 2; left++) {
    for (long right = -2; right <= 2; right++) {
      bool equal = false, less = false;
      EXPECT(mprotect(guarded, kPage, PROT_READ) == 0);
      __asm__ volatile("cmp %4, %3; seto %2"
                       : "=@cce"(equal), "=@ccl"(less), "=m"(*guarded)
                       : "r"(left), "r"(right));
      EXPECT(equal == (left == right) && less == (left < right) && *guarded == 0);
    }
  }
}
