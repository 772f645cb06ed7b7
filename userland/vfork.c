// vfork lends the parent's memory to the child, and the parent sleeps until the child is done. Nothing is
// copied, and the parent sees every write. POSIX lets such a child do no more than exec or _exit; this relies
// on Linux.
#include "common.h"

enum { PARENTS_STAMP = 1, CHILDS_STAMP = 1000000 };

static void let_child_write(struct page* pages, long written) {
  pid_t child = vfork();
  if (child == 0) {
    stamp(pages, written, CHILDS_STAMP);
    _exit(0);
  }
  check(child > 0, "cannot vfork");
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "vfork [WRITTEN] [PAGES, at least WRITTEN]"};
  long written = next_number(&arguments, 16);
  long count = next_number(&arguments, written > 256 ? written : 256);
  no_more(&arguments);
  require(&arguments, written <= count);

  struct page* pages = fresh_pages(count);
  stamp(pages, count, PARENTS_STAMP);
  let_child_write(pages, written);
  // Before any wait: vfork alone must have held the parent back.
  check(is_stamped(pages, written, CHILDS_STAMP), "the parent did not see its child's writes");
  check(is_stamped(pages + written, count - written, PARENTS_STAMP + written), "an unwritten page changed");
  wait_for_child();
  printf("vfork: the child wrote %ld of %ld pages, and the parent saw them all\n", written, count);
}
