// pressure SCENE PAGES: small plays whose paging can be counted. Only PAGES changes what one does.
#include "userland/common.h"

static void page_out(struct page* pages, long count) {
  check(madvise(pages, count * PAGE_BYTES, MADV_PAGEOUT) == 0, "cannot page out");
}

// The child leaves without touching the pages, and then they are the parent's alone.
static void sole_owner(struct page* pages, long count) {
  if (fork() == 0) _exit(0);
  wait_for_child();
  stamp(pages, count, 1);
}

// Four children each read pages that were in swap when they were forked.
static void share(struct page* pages, long count) {
  for (int i = 0; i < 4; i++)
    if (fork() == 0) _exit(!is_stamped(pages, count, 1));
  for (int i = 0; i < 4; i++) wait_for_child();
}

// The pages go to the free pool, twice, and are read from there.
static void reclaim(struct page* pages, long count) {
  page_out(pages, count);
  check(is_stamped(pages, count, 1), "the pool lost a page");
  page_out(pages, count);
}

// One page is read between the first touches of all the others.
static void keep_warm(struct page* pages, long count) {
  struct page* others = fresh_pages(count);
  for (long i = 0; i < count; i++) others[i].word = pages[0].word;
}

int main(int argc, char** argv) {
  check(argc == 3, "usage: pressure sole|share|reclaim|warm PAGES");
  long count = atol(argv[2]);
  bool warm = strcmp(argv[1], "warm") == 0;
  struct page* pages = fresh_pages(count);
  stamp(pages, warm ? 1 : count, 1);
  if (warm) keep_warm(pages, count);
  if (strcmp(argv[1], "sole") == 0) sole_owner(pages, count);
  if (strcmp(argv[1], "share") == 0) share(pages, count);
  if (strcmp(argv[1], "reclaim") == 0) reclaim(pages, count);
  check(is_stamped(pages, warm ? 1 : count, 1), "a page lost its value");
}
