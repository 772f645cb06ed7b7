// Prints what the compiler's library, the C library and the auxiliary vector make of the processor.
#include <cpuid.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <sys/platform/x86.h>

int main(void) {
  const bool v3 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                  __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                  CPU_FEATURE_PRESENT(F16C) && CPU_FEATURE_PRESENT(LZCNT) && CPU_FEATURE_PRESENT(MOVBE);
  printf("level %d\n", v3 ? 3 : __builtin_cpu_supports("sse4.2") ? 2 : 1);
  printf("glibc uses AVX2 %d\n", CPU_FEATURE_ACTIVE(AVX2));
  unsigned components = 0, size = 0, largest = 0, high = 0;
  __get_cpuid_count(0xd, 0, &components, &size, &largest, &high);
  printf("components %u\narea %u\nsignal stack %lu\n", components, size, getauxval(AT_MINSIGSTKSZ));
}
