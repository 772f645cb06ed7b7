// Reads 300 pages three times, after giving the kernel some advice about them.
#include "userland/common.h"

enum { PAGES = 300, PASSES = 3 };

int main(int argc, char** argv) {
  check(argc == 2, "usage: advised normal|random|sequential");
  struct page* pages = fresh_pages(PAGES);
  int advice = argv[1][0] == 'r' ? MADV_RANDOM : argv[1][0] == 's' ? MADV_SEQUENTIAL : MADV_NORMAL;
  check(madvise(pages, PAGES * PAGE_BYTES, advice) == 0, "the advice was refused");
  stamp(pages, PAGES, 1);
  for (int pass = 0; pass < PASSES; pass++) check(is_stamped(pages, PAGES, 1), "a page lost its value");
}
