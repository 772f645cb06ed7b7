// Memory is given at the first touch, not when it is asked for. Nothing else here depends on PAGES, so each
// page more costs exactly one zero-fill fault more.
#include "common.h"

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "touch [PAGES]"};
  long count = next_number(&arguments, 100);
  no_more(&arguments);

  struct page* pages = fresh_pages(count);
  stamp(pages, count, 1);
  check(is_stamped(pages, count, 1), "a page lost its value");
  printf("touch: done\n");
}
