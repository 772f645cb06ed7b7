// pressure SCENE COUNT: small plays whose paging can be counted. Only COUNT changes what one does.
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

static void read_zeros(long count, long passes) {
  struct page* zeros = fresh_pages(count);
  for (long i = 0; i < count * passes; i++) check(zeros[i % count].word == 0, "a fresh page is not zeros");
}

// For 64 frames and 40 swap slots. Swap fills, so that dirty pages cannot leave, and then has room again.
static void relief(long passes) {
  struct page* pages = fresh_pages(75);
  stamp(pages, 75, 1);
  read_zeros(200, 1);
  munmap(pages, 40L * PAGE_BYTES);
  read_zeros(30, passes);
}

int main(int argc, char** argv) {
  check(argc == 3, "usage: pressure sole|share|reclaim|warm|relief COUNT");
  long count = atol(argv[2]);
  if (strcmp(argv[1], "relief") == 0) return relief(count), 0;
  bool warm = strcmp(argv[1], "warm") == 0;
  struct page* pages = fresh_pages(count);
  stamp(pages, warm ? 1 : count, 1);
  if (warm) keep_warm(pages, count);
  if (strcmp(argv[1], "sole") == 0) sole_owner(pages, count);
  if (strcmp(argv[1], "share") == 0) share(pages, count);
  if (strcmp(argv[1], "reclaim") == 0) reclaim(pages, count);
  check(is_stamped(pages, warm ? 1 : count, 1), "a page lost its value");
}
