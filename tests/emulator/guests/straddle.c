// Loads, stores and string moves of every width across the boundaries of pages, and a digest of the result.
#include "userland/common.h"

enum { kPages = 24 };

int main(void) {
  unsigned char* bytes = fresh_pages(kPages);
  uint64_t state = 1, digest = 0;
  for (int i = 0; i < 3000; i++) {
    uint64_t value = next_random(&state);
    unsigned char* to = bytes + (1 + value % (kPages - 1)) * PAGE_BYTES - (value >> 8) % 16;
    const unsigned char* from = bytes + (1 + (value >> 16) % (kPages - 1)) * PAGE_BYTES - (value >> 24) % 16;
    long count = 3;
    switch (i % 6) {
      case 0:
        asm volatile("mov %1, (%0)" ::"r"(to), "r"(value) : "memory");
        break;
      case 1:
        asm volatile("add %w1, (%0)" ::"r"(to), "r"(value) : "memory", "cc");
        break;
      case 2:
        asm volatile("movups (%1), %%xmm0; movups %%xmm0, (%0)" ::"r"(to), "r"(from) : "xmm0", "memory");
        break;
      case 3:
        asm volatile("rep movsq" : "+D"(to), "+S"(from), "+c"(count)::"memory");
        break;
      case 4:
        asm volatile("xor (%1), %k0" : "+r"(digest) : "r"(from) : "memory", "cc");
        break;
      default:
        asm volatile("movb %b1, (%0); movb %b1, 1(%0)" ::"r"(to), "q"(value) : "memory");
    }
  }
  for (long i = 1; i < kPages; i++)
    for (long j = -32; j < 32; j++) digest = digest * 31 + bytes[i * PAGE_BYTES + j];
  printf("%lx\n", digest);
}
