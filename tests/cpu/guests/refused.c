// Runs the instruction that is named, which belongs to an extension that faultline lacks.
#include <string.h>

int main(int argc, char** argv) {
  const char* name = argc > 1 ? argv[1] : "";
  if (strcmp(name, "vpternlogd") == 0) __asm__ volatile("vpternlogd $0, %zmm0, %zmm0, %zmm0");
  if (strcmp(name, "sha1msg1") == 0) __asm__ volatile("sha1msg1 %xmm0, %xmm0");
  if (strcmp(name, "vprotb") == 0) __asm__ volatile("vprotb $1, %xmm0, %xmm0");
  return 0;
}
