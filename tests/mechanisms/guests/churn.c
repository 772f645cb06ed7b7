// A family of processes that write, read, lock, advise and drop private, shared and file pages at random, and
// check every page against what it should hold.
#include "userland/common.h"

enum { PAGES = 48, CHILDREN = 3, STEPS = 250, SPARSE_PAGES = 1100 };

struct area {
  struct page* pages;
  long expected[PAGES];
};

static uint64_t state;

// Half of all values make the page incompressible.
static void put(struct area* area, long i) {
  area->pages[i].word = area->expected[i] = (long)next_random(&state);
  uint64_t noise = area->expected[i];
  for (size_t at = 0; area->expected[i] % 2 == 0 && at < sizeof area->pages[i].rest; at += 8) {
    uint64_t bits = next_random(&noise);
    memcpy(&area->pages[i].rest[at], &bits, 8);
  }
}

static void verify(const struct area* area, long first, long end) {
  for (long i = first; i < end; i++) check(area->pages[i].word == area->expected[i], "a page lost its value");
}

static void step(struct area* area, bool is_private) {
  static const int advice[] = {MADV_NORMAL, MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED, MADV_PAGEOUT};
  long i = (long)(next_random(&state) % PAGES), action = (long)(next_random(&state) % 24);
  struct page* page = &area->pages[i];
  if (action == 0) verify(area, i, PAGES);
  if (action == 1) madvise(page, (PAGES - i) * PAGE_BYTES, advice[next_random(&state) % 5]);
  if (action == 2 && mlock(page, 1) == 0) put(area, i), munlock(page, 1);
  if (action == 3 && is_private && getpagesize() == PAGE_BYTES &&
      madvise(page, PAGE_BYTES, MADV_DONTNEED) == 0)
    area->expected[i] = 0;
  if (action == 4) msync(page, PAGE_BYTES, MS_SYNC);
  if (action == 5 && i % 8 == 0) usleep(300);
  verify(area, i, i + 1);
  if (action > 15) put(area, i);
}

static void* shared_pages(int file) {
  void* pages = mmap(NULL, PAGES * PAGE_BYTES, PROT_READ | PROT_WRITE,
                     MAP_SHARED | (file < 0 ? MAP_ANONYMOUS : 0), file, 0);
  check(pages != MAP_FAILED, "cannot map");
  return pages;
}

static void work(struct area* inherited) {
  int file = fileno(tmpfile());
  check(ftruncate(file, PAGES * PAGE_BYTES) == 0, "cannot size the file");
  struct area shared = {shared_pages(-1)}, mapped = {shared_pages(file)};
  struct area* areas[] = {inherited, &shared, &mapped};
  for (int i = 0; i < STEPS; i++) step(areas[i % 3], i % 3 == 0);
  for (int i = 0; i < 3; i++) verify(areas[i], 0, PAGES);
  for (long i = 0, word = 0; i < PAGES; i++)
    check(pread(file, &word, 8, i * PAGE_BYTES) == 8 && word == mapped.expected[i], "read() missed a store");
}

int main(int argc, char** argv) {
  state = argc > 1 ? strtoull(argv[1], NULL, 10) : 1;
  struct area own = {fresh_pages(PAGES)};
  for (long i = 0; i < PAGES; i++) put(&own, i);
  struct page* sparse = fresh_pages(SPARSE_PAGES);  // Room for a huge page.
  stamp(sparse + SPARSE_PAGES / 2, 4, 7);

  for (int child = 0; child < CHILDREN; child++) {
    state += 1000;
    if (fork() != 0) continue;
    work(&own);
    _exit(0);
  }
  work(&own);
  for (int child = 0; child < CHILDREN; child++) wait_for_child();
  check(is_stamped(sparse + SPARSE_PAGES / 2, 4, 7), "the sparse pages lost their values");
  puts("churn: all is well");
}
