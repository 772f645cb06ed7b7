// renaming SEED: runs one piece of generated code again and again, while it adds random lines to its perf
// map. It leaves in expected.json the faults that each name should get.
#include "userland/common.h"

enum { kLines = 200, kCodeOffset = 64 };

// mov byte [rdi], 1; ret
static const unsigned char kToucher[] = {0xc6, 0x07, 0x01, 0xc3};
static const char* const kNonsense[] = {"",
                                        " ",
                                        "zz 1 x",
                                        "0 ffffffffffffffff",
                                        "2 ffffffffffffffff wraps",
                                        "0 -1 minus",
                                        "10000000000000000 1 long",
                                        "\xff\x01"};

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "renaming SEED"};
  uint64_t state = next_number(&arguments, 1);
  char* const page = fresh_pages(1);
  check(mprotect(page, PAGE_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC) == 0, "cannot make code");
  char* const code = memcpy(page + kCodeOffset, kToucher, sizeof kToucher);
  struct page* untouched = fresh_pages(3L * kLines);
  char path[64];
  snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
  FILE* const map = fopen(path, "w");
  setlinebuf(map);

  int faults[kLines] = {0}, nameless = 0, current = -1;
  for (int line = 0; line < kLines; line++) {
    for (uint64_t left = next_random(&state) % 3; left > 0; left--) {
      ((void (*)(struct page*))code)(untouched++);
      ++*(current < 0 ? &nameless : &faults[current]);
    }
    char* const start = code - 8 + next_random(&state) % 16;
    const uint64_t size = next_random(&state) % 9;
    if (next_random(&state) % 4 == 0) {
      fprintf(map, "%s\n", kNonsense[next_random(&state) % (sizeof kNonsense / sizeof *kNonsense)]);
      continue;
    }
    fprintf(map, "%p %lx f%d\n", start, size, line);
    if (code < start || code >= start + size) continue;
    if (current < 0) faults[line] = nameless;
    current = line;
  }

  FILE* const expected = fopen("expected.json", "w");
  char separator = '{';
  for (int line = 0; line < kLines; line++) {
    if (faults[line] > 0) fprintf(expected, "%c\"f%d\": %d", separator, line, faults[line]), separator = ',';
  }
  fputs("}\n", expected);
}
