// Two processes, each with a large working set, take turns through a word of shared memory. Neither ever
// sleeps, so both must be let run.
#include "userland/common.h"

enum { PAGES = 60, TURNS = 6 };

int main(void) {
  struct page* turn = mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  check(turn != MAP_FAILED, "cannot map");
  bool is_child = fork() == 0;
  struct page* pages = fresh_pages(PAGES);
  for (long mine = is_child; mine < TURNS; mine += 2) {
    do stamp(pages, PAGES, mine);
    while (turn->word != mine);
    check(is_stamped(pages, PAGES, mine), "a page lost its value");
    turn->word++;
  }
  if (!is_child) wait_for_child();
}
