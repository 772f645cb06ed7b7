// Changing a range of memory costs its resident pages no fault. It needs room for a few thousand pages.
#include "tests/kernel/guests/check.h"

// Enough for a whole huge page at any alignment. A few faults are the program's own.
enum { kPages = 1100, kFew = 10 };
static const long kBytes = kPages * (long)PAGE_BYTES;

static long faults_so_far(void) {
  struct rusage usage;
  EXPECT(getrusage(RUSAGE_SELF, &usage) == 0);
  return usage.ru_minflt + usage.ru_majflt;
}

#define EXPECT_NO_FAULTS(...)                \
  do {                                       \
    long before = faults_so_far();           \
    EXPECT(__VA_ARGS__);                     \
    EXPECT(faults_so_far() - before < kFew); \
  } while (0)

static struct page* stamped(struct page* pages) {
  stamp(pages, kPages, 1);
  return pages;
}

static bool can_read(struct page* pages) { return is_stamped(pages, kPages, 1); }
static bool can_write(struct page* pages) { return can_read(pages) && can_read(stamped(pages)); }

// Moves the pages by a whole number of huge pages, and `skew` pages more.
static struct page* moved(struct page* pages, long skew, int flags) {
  struct page* room = map_pages(kPages + 1024, PROT_NONE, MAP_PRIVATE, -1);
  struct page* target = room + ((uintptr_t)pages - (uintptr_t)room) / kPage % 512 + skew;
  EXPECT(mremap(pages, kBytes, kBytes, MREMAP_MAYMOVE | MREMAP_FIXED | flags, target) == target);
  return target;
}

// A figure of /proc/self/smaps_rollup, in pages.
static long pages_that_are(const char* what) {
  char text[4096] = "";
  int fd = open("/proc/self/smaps_rollup", O_RDONLY);
  EXPECT(read(fd, text, sizeof text - 1) > 0 && close(fd) == 0 && strstr(text, what) != NULL);
  return strtol(strstr(text, what) + strlen(what), NULL, 10) * 1024 / kPage;
}

CASE(mprotect_keeps_pages_mapped) {
  struct page* kinds[] = {private_pages(kPages), shared_pages(kPages),
                          map_pages(kPages, kReadWrite, MAP_PRIVATE, scratch_file(kBytes))};
  for (int i = 0; i < 3; i++) {
    struct page* p = stamped(kinds[i]);
    EXPECT_NO_FAULTS(mprotect(p, kBytes, PROT_READ) == 0 && can_read(p));
    EXPECT(fault_of_write(p + 600) == SIGSEGV);
    EXPECT_NO_FAULTS(mprotect(p, kBytes, kReadWrite) == 0 && can_write(p));
    EXPECT(mprotect(p, kBytes, PROT_NONE) == 0 && fault_of_read(p + 600) == SIGSEGV);
    EXPECT_NO_FAULTS(mprotect(p, kBytes, kReadWrite) == 0 && can_write(p));
  }
}

CASE(mprotect_of_one_page_spares_its_neighbours) {
  struct page* p = stamped(private_pages(kPages));
  EXPECT(mprotect(p + 550, kPage, PROT_NONE) == 0 && fault_of_read(p + 550) == SIGSEGV);
  EXPECT(p[549].word == 550 && p[551].word == 552);
  EXPECT_NO_FAULTS(mprotect(p + 550, kPage, kReadWrite) == 0 && can_write(p));
}

CASE(an_inaccessible_page_is_so_to_the_kernel_and_to_a_child) {
  struct page* p = stamped(private_pages(kPages));
  EXPECT(mprotect(p, kBytes, PROT_NONE) == 0);
  EXPECT_ERROR(EFAULT, write(scratch_file(0), p, 1));
  EXPECT(status_of(SPAWN({
           EXPECT(fault_of_read(p + 600) == SIGSEGV);
           EXPECT_NO_FAULTS(mprotect(p, kBytes, PROT_READ) == 0 && can_read(p));
           EXPECT(mprotect(p, kBytes, kReadWrite) == 0);
           stamp(p, kPages, 7);
         })) == 0);
  EXPECT(mprotect(p, kBytes, kReadWrite) == 0 && can_write(p));
}

CASE(mprotect_does_not_open_a_file_to_private_writes) {
  int fd = scratch_file(kPage);
  struct page* p = map_pages(1, PROT_READ, MAP_PRIVATE, fd);
  struct page* file = map_pages(1, kReadWrite, MAP_SHARED, fd);
  file->word = 5;
  EXPECT(p->word == 5 && mprotect(p, kPage, kReadWrite) == 0);
  p->word = 6;
  EXPECT(file->word == 5);
}

CASE(mremap_takes_the_entries_along) {
  struct page* kinds[] = {private_pages(kPages), shared_pages(kPages)};
  for (int i = 0; i < 2; i++) {
    struct page* p = stamped(kinds[i]);
    for (long skew = 0; skew < 2; skew++) {
      struct page* old = p;
      EXPECT_NO_FAULTS(can_write(p = moved(p, skew, 0)));
      EXPECT(fault_of_read(old + 600) == SIGSEGV);
    }
  }
}

CASE(pages_stay_resident_referenced_and_dirty) {
  struct page* p = stamped(private_pages(kPages));
  long referenced = pages_that_are("Referenced:");
  EXPECT(mprotect(p, kBytes, PROT_NONE) == 0);
  moved(p, 0, 0);
  EXPECT(pages_that_are("Rss:") >= kPages && pages_that_are("Private_Dirty:") >= kPages);
  EXPECT(pages_that_are("Referenced:") > referenced - kPages / 2);
}

CASE(locks_come_and_go_without_faults) {
  struct page* p = stamped(private_pages(kPages));
  EXPECT_NO_FAULTS(mlock(p, kBytes) == 0 && can_write(p));
  EXPECT_NO_FAULTS(munlock(p, kBytes) == 0 && can_write(p));
  EXPECT(pages_that_are("Locked:") == 0);
  EXPECT(mlock2(p, kBytes, MLOCK_ONFAULT) == 0 && pages_that_are("Locked:") == kPages);
  EXPECT(mprotect(p, kBytes, PROT_NONE) == 0 && pages_that_are("Locked:") == kPages);
  p = moved(p, 1, 0);
  EXPECT(pages_that_are("Locked:") == kPages);
  EXPECT_NO_FAULTS(mprotect(p, kBytes, kReadWrite) == 0 && munlockall() == 0 && can_write(p));
}

CASE(a_lock_on_fault_brings_nothing_in) {
  EXPECT(mlockall(MCL_FUTURE | MCL_ONFAULT) == 0);
  char* p = NULL;
  EXPECT_NO_FAULTS((p = map_pages(100, PROT_READ, MAP_PRIVATE, -1)) != NULL);
  EXPECT_NO_FAULTS(mprotect(p, 100 * kPage, kReadWrite) == 0);
  EXPECT_NO_FAULTS(mremap(p, 100 * kPage, 200 * kPage, MREMAP_MAYMOVE) != MAP_FAILED);
}

CASE(the_place_that_mremap_empties_is_unlocked) {
  struct page* p = private_pages(100);
  EXPECT(mlock(p, 100 * kPage) == 0);
  EXPECT(mremap(p, 100 * kPage, 100 * kPage, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL) != MAP_FAILED);
  stamp(p, 100, 1);
  EXPECT(pages_that_are("Locked:") == 100);
}

CASE(advice_keeps_pages_mapped) {
  const int hints[] = {MADV_RANDOM, MADV_WILLNEED, MADV_DONTFORK, MADV_WIPEONFORK, MADV_FREE};
  struct page* p = stamped(private_pages(kPages));
  for (int i = 0; i < 5; i++) EXPECT_NO_FAULTS(madvise(p, kBytes, hints[i]) == 0 && can_read(stamped(p)));
}

CASE(growth_keeps_pages_mapped) {
  int fd = scratch_file(kBytes);
  struct page* file = stamped(map_pages(kPages, kReadWrite, MAP_SHARED, fd));
  EXPECT_NO_FAULTS(ftruncate(fd, 2 * kBytes) == 0 && ftruncate(fd, kBytes) == 0 && can_read(file));
  struct page* heap = stamped(sbrk(kBytes));
  EXPECT_NO_FAULTS(brk(heap + kPages + 9) == 0 && brk(heap + kPages) == 0 && can_write(heap));
  struct page* p = stamped(private_pages(kPages));
  EXPECT_NO_FAULTS(can_write(mremap(p, kBytes, 2 * kBytes, MREMAP_MAYMOVE)));
}
