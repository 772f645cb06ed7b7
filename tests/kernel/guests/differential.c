// differential SEED STEPS: random memory calls in one arena, printing each result and what can then be read.
// Whatever the kernel, it must print the same.
//
// With a third argument, `faults`, it maps only private anonymous memory, locks some, and also prints how
// many page faults its loads and stores took. Those are the same too, if nothing is evicted.
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/resource.h>

#include "userland/common.h"

enum { kArenaPages = 96, kFilePages = 32, kLongestRange = 12 };

static struct page* arena;
static int file;
static uint64_t state;
static sigjmp_buf escape;
// Linux may or may not merge two neighbouring mappings, which mremap can tell. So it is given only what
// came from one call, and was treated alike since.
static int mapping_of[kArenaPages];
static int mappings;
static bool counting;
static long faults;

static long below(long bound) { return (long)(next_random(&state) % bound); }

static void on_fault(int number, siginfo_t* info, void* context) {
  (void)context;
  siglongjmp(escape, number * 10 + info->si_code);
}

static long faults_so_far(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt + usage.ru_majflt;
}

// Stores `word`, or loads if it is negative. Gives the word, or else the signal and its code, negated.
static long try_access(struct page* page, long word) {
  int refusal = sigsetjmp(escape, 0);
  if (refusal != 0) return -refusal;
  return word < 0 ? page->word : (page->word = word);
}

// Only words that a store has put there count: Linux maps a shared page of zeros for reading any other.
static long counted_access(struct page* page, long word) {
  if (!counting) return try_access(page, word);
  // After a fork, this code and its own variables fault too. The first round takes those faults.
  static struct page spare;
  long result = 0, taken = 0;
  for (volatile int round = 0; round < 2; round++) {
    long before = faults_so_far();
    result = try_access(round == 0 ? &spare : page, word);
    taken = faults_so_far() - before;
  }
  if (result > 0) faults += taken;
  if (result == 0) try_access(page, 0);  // Replaces Linux's page of zeros.
  return result;
}

static long load(struct page* page) { return counted_access(page, -1); }
static long store(struct page* page, long word) { return counted_access(page, word); }

static void say(const char* what, long first, long count, long result) {
  printf("%s %ld+%ld: %ld\n", what, first, count, result == -1 ? -errno : result);
}

static void relabel(long first, long count) {
  for (long i = first, old = -1; i < first + count; i++) {
    mappings += mapping_of[i] != old;
    old = mapping_of[i];
    mapping_of[i] = mappings;
  }
}

static int any_protection(void) { return below(4) != 0 ? PROT_READ | PROT_WRITE : (int)below(2) * PROT_READ; }

static void do_map(long first, long count) {
  int flags = below(3) == 0 && !counting ? MAP_SHARED : MAP_PRIVATE;
  flags |= below(5) == 0 ? MAP_FIXED_NOREPLACE : MAP_FIXED;
  flags |= below(6) == 0 ? MAP_POPULATE : 0;
  long offset = below(2) == 0 || counting ? -1 : below(kFilePages);
  void* result =
      mmap(arena + first, count * PAGE_BYTES, any_protection(), offset < 0 ? flags | MAP_ANONYMOUS : flags,
           offset < 0 ? -1 : file, offset < 0 ? 0 : offset * PAGE_BYTES);
  say("mmap", first, count, result == MAP_FAILED ? -1 : flags);
  relabel(first, count);
}

static void do_remap(long first, long count) {
  for (long i = 1; i < count; i++)
    if (mapping_of[first + i] != mapping_of[first]) count = i;
  long size = 1 + below(kLongestRange), target = below(kArenaPages - kLongestRange);
  // Whether a doomed call has unmapped its target by then depends on Linux's version.
  bool moves = below(3) != 0 && msync(arena + first, PAGE_BYTES, MS_ASYNC) == 0;
  void* result = mremap(arena + first, count * PAGE_BYTES, size * PAGE_BYTES,
                        moves ? MREMAP_MAYMOVE | MREMAP_FIXED : 0, arena + target);
  say("mremap", first, count, result == MAP_FAILED ? -1 : (struct page*)result - arena);
  relabel(first, kLongestRange);
  relabel(target, size);
}

static void do_advise(long first, long count) {
  const int kinds[] = {MADV_DONTNEED, MADV_DONTNEED, MADV_PAGEOUT,
                       MADV_RANDOM,   MADV_DONTFORK, MADV_WIPEONFORK};
  int kind = kinds[below(6)];
  if (counting && kind == MADV_PAGEOUT) return;
  say("madvise", first, count, madvise(arena + first, count * PAGE_BYTES, kind));
  relabel(first, count);
}

static void do_lock(long first, long count) {
  long kind = below(4), bytes = count * PAGE_BYTES;
  if (kind < 2) {
    say("munlock", first, count, munlock(arena + first, bytes));
  } else {
    say("mlock", first, count, mlock2(arena + first, bytes, kind == 2 ? 0 : MLOCK_ONFAULT));
  }
  relabel(first, count);
}

static void print_digest(void) {
  uint64_t digest = 0;
  for (long i = 0; i < kArenaPages; i++) digest = digest * 1000003 + load(arena + i);
  for (long i = 0, word = 0; pread(file, &word, sizeof word, i * PAGE_BYTES) > 0; i++)
    digest = digest * 31 + word;
  printf("digest %lx\n", digest);
}

static void take_steps(long steps, int depth);

static void do_fork(int depth) {
  fflush(stdout);
  if (depth < 3 && fork() == 0) {
    state++;
    take_steps(12, depth + 1);
    exit(0);
  }
  if (depth < 3) wait_for_child();
}

static void take_step(int depth) {
  long first = below(kArenaPages - kLongestRange), count = 1 + below(kLongestRange);
  long place = below(kFilePages) * PAGE_BYTES, kind = below(100);
  struct page* pages = arena + first;
  if (kind < 18) {
    do_map(first, count);
  } else if (kind < 21) {
    say("munmap", first, count, munmap(pages, count * PAGE_BYTES));
    relabel(first, count);
  } else if (kind < 29) {
    say("mprotect", first, count, mprotect(pages, count * PAGE_BYTES, any_protection()));
    relabel(first, count);
  } else if (kind < 39) {
    do_remap(first, count);
  } else if (kind < 46) {
    do_advise(first, count);
  } else if (kind < 49) {
    do_fork(depth);
  } else if (kind < 54) {
    say("read", first, place, pread(file, pages, sizeof(long), place));
  } else if (kind < 59) {
    if (load(pages) >= 0) say("write", first, place, pwrite(file, pages, sizeof(long), place));
  } else if (kind < 60) {
    say("truncate", 0, place,
        ftruncate(file, place / 2 / PAGE_BYTES * PAGE_BYTES + kFilePages / 2 * PAGE_BYTES));
  } else if (kind < 68 && counting) {
    do_lock(first, count);
  } else if (kind < 62) {
    say("msync", first, count, msync(pages, count * PAGE_BYTES, MS_ASYNC));
  } else if (kind < 85) {
    for (long i = 0; i < count; i++) say("store", first, i, store(pages + i, below(1000000)));
  } else {
    for (long i = 0; i < count; i++) say("load", first, i, load(pages + i));
  }
}

static void take_steps(long steps, int depth) {
  while (steps-- > 0) {
    take_step(depth);
    if (counting) printf("faults %ld\n", faults);
  }
  print_digest();
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "differential [SEED] [STEPS] [results|faults]"};
  state = next_number(&arguments, 1);
  struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_NODEFER};
  sigaction(SIGSEGV, &action, NULL);
  sigaction(SIGBUS, &action, NULL);
  char name[] = "differential-XXXXXX";
  file = mkstemp(name);
  check(unlink(name) == 0 && ftruncate(file, (long)kFilePages * PAGE_BYTES) == 0, "cannot make a file");
  arena = fresh_pages(kArenaPages);
  long steps = next_number(&arguments, 500);
  counting = next_choice(&arguments, "results", "faults");
  take_steps(steps, 0);
}
