// fork copies no page until one side writes to it. The child reads every page and writes some: each page that
// it writes costs one copy, and the parent never sees the change.
#include "common.h"

enum { PARENTS_STAMP = 1, CHILDS_STAMP = 1000000 };

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "fork_cow [WRITTEN] [PAGES, at least WRITTEN]"};
  long written = next_number(&arguments, 16);
  long count = next_number(&arguments, written > 256 ? written : 256);
  no_more(&arguments);
  require(&arguments, written <= count);

  struct page* pages = fresh_pages(count);
  stamp(pages, count, PARENTS_STAMP);
  pid_t child = fork();
  if (child == 0) {
    check(is_stamped(pages, count, PARENTS_STAMP), "the child did not inherit its parent's pages");
    stamp(pages, written, CHILDS_STAMP);
    check(is_stamped(pages, written, CHILDS_STAMP), "the child lost its own writes");
    _exit(0);
  }
  check(child > 0, "cannot fork");
  wait_for_child();
  check(is_stamped(pages, count, PARENTS_STAMP), "the parent saw its child's writes");
  printf("fork_cow: the child wrote %ld of %ld pages, and the parent saw none\n", written, count);
}
