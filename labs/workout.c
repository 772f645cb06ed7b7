// The labs' test program. A seed decides which pages it uses and what it stores in them. It checks every
// value that it reads, and ends by printing a checksum of them all. Any change can move the score of work
// that was handed in long ago, so new exercises go in drill.c.
#define _GNU_SOURCE
#include <sched.h>
#include <setjmp.h>
#include <signal.h>

#include "labs/format1/guests/common.h"

enum { MOST_PAGES = 256, LAST_WORD = PAGE_BYTES / sizeof(long) - 1 };

// Some pages, and what each should hold in its first and last word.
struct area {
  struct page* pages;
  long count;
  long expected[MOST_PAGES];
};

static uint64_t state;
static unsigned long checksum;

static long below(long bound) { return (long)(next_random(&state) % bound); }

static void load(const struct area* area, long i) {
  const volatile long* words = &area->pages[i].word;
  check(words[0] == area->expected[i] && words[LAST_WORD] == area->expected[i],
        area->expected[i] == 0 ? "a page that was never written is not zero"
                               : "a page does not hold what was stored in it");
  checksum = checksum * 31 + words[0] + i;
}

static void store(struct area* area, long i) {
  volatile long* words = &area->pages[i].word;
  words[0] = words[LAST_WORD] = area->expected[i] = 1 + below(INT32_MAX);
}

static void load_all(const struct area* area) {
  for (long i = 0; i < area->count; i++) load(area, i);
}

static void store_all(struct area* area) {
  for (long i = 0; i < area->count; i++) store(area, i);
}

// Three visits in four go to the first eighth of the pages. Each reads, and one in three then writes.
static void visit(struct area* area, long steps) {
  while (steps-- > 0) {
    long i = below(below(4) > 0 ? (area->count + 7) / 8 : area->count);
    load(area, i);
    if (below(3) == 0) store(area, i);
  }
}

static struct page* map(void* address, long count, int flags, int file) {
  void* pages = mmap(address, count * PAGE_BYTES, PROT_READ | PROT_WRITE, flags, file, 0);
  check(pages != MAP_FAILED, "cannot map the pages");
  return pages;
}

// Returns true in the child, whose numbers then differ from its parent's.
static bool spawn(void) {
  pid_t child = fork();
  check(child >= 0, "cannot fork");
  uint64_t other = next_random(&state);
  if (child == 0) state = other;
  return child == 0;
}

static void churn(struct area* area, long steps) {
  visit(area, steps);
  load_all(area);
}

// Writes each page once, and then only reads.
static void reread(struct area* area, long steps) {
  store_all(area);
  while (steps-- > 0) load(area, below(area->count));
}

// Puts pages far apart, so that they differ at every level of the page table.
static void sparse(struct area* area, long steps) {
  static struct area spots[8];
  for (long i = 0; i < 8; i++) {
    void* address = (void*)((1 + i) << 39 | below(1 << 26) * PAGE_BYTES);  // NOLINT(*-to-ptr)
    spots[i].count = (area->count + 7) / 8;
    spots[i].pages = map(address, spots[i].count, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1);
    store_all(&spots[i]);
  }
  while (steps-- > 0) visit(&spots[below(8)], 1);
}

static sigjmp_buf recovery;

static void recover(int number) { siglongjmp(recovery, number); }

static int signal_from(struct page* page, bool write) {
  int number = sigsetjmp(recovery, 1);
  if (number != 0) return number;
  if (write) page->word = 1;
  (void)page->word;
  return 0;
}

// Takes rights away, and expects a signal for each forbidden access.
static void protect(struct area* area, long steps) {
  signal(SIGSEGV, recover);
  signal(SIGBUS, recover);
  store_all(area);
  while (steps-- > 0) {
    long i = below(area->count);
    mprotect(&area->pages[i], PAGE_BYTES, PROT_READ);
    load(area, i);
    check(signal_from(&area->pages[i], true) == SIGSEGV, "a write to a read-only page was allowed");
    mprotect(&area->pages[i], PAGE_BYTES, PROT_NONE);
    check(signal_from(&area->pages[i], false) == SIGSEGV, "a read of a page with no rights was allowed");
    mprotect(&area->pages[i], PAGE_BYTES, PROT_READ | PROT_WRITE);
    store(area, i);
  }
  int file = memfd_create("one page", 0);
  check(ftruncate(file, PAGE_BYTES) == 0, "cannot make a file");
  check(signal_from(map(NULL, 2, MAP_SHARED, file) + 1, false) == SIGBUS,
        "a read past the end of a file gave no SIGBUS");
  munmap(area->pages, PAGE_BYTES);
  check(signal_from(area->pages, false) == SIGSEGV, "a read of an unmapped page was allowed");
}

// Stores to a shared mapping of a file must reach it, and those to a private one must not.
static void files(struct area* area, long steps) {
  FILE* file = tmpfile();
  check(file != NULL && ftruncate(fileno(file), area->count * PAGE_BYTES) == 0, "cannot make a file");
  area->pages = map(NULL, area->count, MAP_SHARED, fileno(file));
  store_all(area);
  static struct area copy;
  copy = *area;
  copy.pages = map(NULL, area->count, MAP_PRIVATE, fileno(file));
  churn(&copy, steps);
  for (long i = 0; i < area->count; i++) {
    long word = 0;
    check(pread(fileno(file), &word, sizeof word, i * PAGE_BYTES) > 0 && word == area->expected[i],
          "the file does not hold what its shared mapping stored");
  }
}

// A parent, its child and its grandchild take turns to write, and none may see another's stores.
static void forks(struct area* area, long steps) {
  store_all(area);
  int generation = 0;
  while (generation < 2 && spawn()) generation++;
  for (int turn = 0; turn < 4; turn++) {
    churn(area, steps / 4);
    sched_yield();
  }
  if (generation < 2) wait_for_child();
  load_all(area);
  if (generation > 0) _exit(0);
}

// A child only reads, and ends. Its parent then has every page to itself again, and writes.
static void outlive(struct area* area, long steps) {
  store_all(area);
  if (spawn()) {
    load_all(area);
    _exit(0);
  }
  wait_for_child();
  store_all(area);
  churn(area, steps);
}

// Gives its pages back and starts afresh, four times.
static void renew(struct area* area, long steps) {
  for (int round = 0; round < 4; round++) {
    load_all(area);
    store_all(area);
    churn(area, steps / 4);
    madvise(area->pages, area->count * PAGE_BYTES, MADV_DONTNEED);
    memset(area->expected, 0, sizeof area->expected);
  }
}

// Goes round `count` pages, with about 5,000 instructions of arithmetic at each.
static void dwell(struct area* area, long first, long count, long steps) {
  for (long step = 0; step < steps; step++) {
    load(area, first + step % count);
    store(area, first + step % count);
    for (int i = 0; i < 1200; i++) checksum = checksum * 6364136223846793005 + 1;
  }
}

// Works on one quarter of its pages after another, and then on the first again.
static void phases(struct area* area, long steps) {
  long quarter = (area->count + 3) / 4;
  for (int phase = 0; phase < 5; phase++) dwell(area, phase % 4 * (area->count / 4), quarter, steps / 5);
}

// Four processes, two of them of low priority, each go round pages of their own.
static void crowd(struct area* area, long steps) {
  unsigned long* checksums = (unsigned long*)map(NULL, 1, MAP_SHARED | MAP_ANONYMOUS, -1);
  for (int i = 0; i < 4; i++) {
    if (!spawn()) continue;
    check(nice(i % 2 * 5) >= 0, "cannot lower the priority");
    dwell(area, 0, area->count - i * area->count / 8, steps);
    checksums[i] = checksum;
    _exit(0);
  }
  for (int i = 0; i < 4; i++) wait_for_child();
  for (int i = 0; i < 4; i++) checksum += checksums[i];
}

static const struct {
  const char* name;
  void (*run)(struct area*, long);
} EXERCISES[] = {{"churn", churn},   {"reread", reread}, {"sparse", sparse},   {"protect", protect},
                 {"files", files},   {"forks", forks},   {"outlive", outlive}, {"renew", renew},
                 {"phases", phases}, {"crowd", crowd}};

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 1 ? 2 : argc),
                                "workout churn|reread|sparse|protect|files|forks|outlive|renew|phases|crowd "
                                "[SEED] [PAGES, 1 to 256] [STEPS]"};
  static struct area area;
  state = next_number(&arguments, 1);
  area.count = next_number(&arguments, 64);
  long steps = next_number(&arguments, 1000);
  no_more(&arguments);
  require(&arguments, argc > 1 && area.count > 0 && area.count <= MOST_PAGES);

  area.pages = fresh_pages(area.count);
  for (size_t i = 0; i < sizeof EXERCISES / sizeof *EXERCISES; i++) {
    if (strcmp(argv[1], EXERCISES[i].name) != 0) continue;
    EXERCISES[i].run(&area, steps);
    printf("workout: %s, checksum %lu\n", argv[1], checksum);
    return 0;
  }
  require(&arguments, false);
}
