// The stack grows by faults, with no system call. Each call here takes a page of it. Past the limit, usually
// 8 MiB or 2,048 pages, the fault is not served and the program ends with SIGSEGV.
#include "common.h"

// Gives depth + ... + 2 + 1, with each term waiting on the stack until the deepest call returns.
static long descend(long depth) {
  if (depth == 0) return 0;
  volatile long frame[(PAGE_BYTES - 32) / sizeof(long)];  // The rest is for the return address and registers.
  frame[0] = depth;
  long below = descend(depth - 1);
  return below + frame[0];
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "stack [PAGES]"};
  long depth = next_number(&arguments, 256);
  no_more(&arguments);

  check(descend(depth) == depth * (depth + 1) / 2, "a stack frame lost its value");
  printf("stack: went %ld calls deep\n", depth);
}
