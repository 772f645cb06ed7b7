// A loop over more pages than there are frames is the worst case of LRU, FIFO and clock: each evicts just the
// page that is needed next. A reading scan also shows that a clean page need not be written to swap again.
#include "common.h"

// Expects the stamp `first`, and moves it on by one.
static bool rewrite(struct page* pages, long count, long first) {
  for (long i = 0; i < count; i++)
    if (pages[i].word++ != first + i) return false;
  return true;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "scan [PAGES] [PASSES] [read|write]"};
  long count = next_number(&arguments, 256);
  long passes = next_number(&arguments, 4);
  bool writes = next_choice(&arguments, "read", "write");
  no_more(&arguments);

  struct page* pages = fresh_pages(count);
  stamp(pages, count, 1);
  for (long pass = 1; pass <= passes; pass++)
    check(writes ? rewrite(pages, count, pass) : is_stamped(pages, count, 1), "a page lost its value");
  printf("scan: %s %ld pages %ld times\n", writes ? "wrote" : "read", count, passes);
}
