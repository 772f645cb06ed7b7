// Works on one set of pages after another, never to return, and tells how many of all are then in memory.
#include "userland/common.h"

enum { PHASES = 8, PAGES = 40, PASSES = 4000 };

int main(void) {
  struct page* pages = fresh_pages(PHASES * PAGES);
  for (int phase = 0; phase < PHASES; phase++)
    for (int pass = 0; pass < PASSES; pass++) stamp(pages + phase * PAGES, PAGES, phase * PAGES);

  unsigned char present[PHASES * PAGES];
  check(mincore(pages, PHASES * PAGES * PAGE_BYTES, present) == 0, "mincore failed");
  int count = 0;
  for (int i = 0; i < PHASES * PAGES; i++) count += present[i] & 1;
  check(is_stamped(pages, PHASES * PAGES, 0), "a page lost its value");
  printf("%d\n", count);
}
