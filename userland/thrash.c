// Each process goes round a working set of its own, computing a while on every page. While all the sets fit
// in memory the CPU stays busy. One process more, and they take each other's frames and all wait for the
// disk. A pause after each pass stands for input and output, during which another process can use the CPU.
#include "common.h"

// `steps` rounds of arithmetic that touch no data page.
static long compute(long value, long steps) {
  uint64_t state = value;
  for (long step = 0; step < steps; step++) state = state * 6364136223846793005 + 1442695040888963407;
  return (long)state;
}

static void work(long count, long passes, long steps, long pause) {
  struct page* pages = fresh_pages(count);
  stamp(pages, count, 0);
  for (long pass = 0; pass < passes; pass++) {
    for (long i = 0; i < count; i++) pages[i].word = compute(pages[i].word, steps);
    if (pause > 0) usleep(pause);
  }

  // The arithmetic is linear, so the results for 0 and 1 give every page's.
  uint64_t at_zero = compute(0, passes * steps), slope = compute(1, passes * steps) - at_zero;
  for (long i = 0; i < count; i++)
    check(pages[i].word == (long)(at_zero + slope * i), "a page lost its value");
}

int main(int argc, char** argv) {
  struct arguments arguments = {
      argv + (argc > 0), "thrash [PAGES] [PROCESSES, at least 1] [PASSES] [STEPS] [PAUSE, in microseconds]"};
  long count = next_number(&arguments, 64);
  long processes = next_number(&arguments, 1);
  long passes = next_number(&arguments, 100);
  long steps = next_number(&arguments, 1000);
  long pause = next_number(&arguments, 0);
  no_more(&arguments);
  require(&arguments, processes > 0);

  for (long i = 1; i < processes; i++) {
    pid_t child = fork();
    check(child >= 0, "cannot fork");
    if (child > 0) continue;
    work(count, passes, steps, pause);
    _exit(0);
  }
  work(count, passes, steps, pause);
  for (long i = 1; i < processes; i++) wait_for_child();
  printf("thrash: %ld x %ld pages, %ld passes\n", processes, count, passes);
}
