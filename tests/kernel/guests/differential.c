// differential SEED STEPS: random memory calls in one arena, printing each result and what can then be read.
// Whatever the kernel, it must print the same.
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>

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

static long below(long bound) { return (long)(next_random(&state) % bound); }

static void on_fault(int number, siginfo_t* info, void* context) {
  (void)context;
  siglongjmp(escape, number * 10 + info->si_code);
}

// These give the fault's signal and code, negated, if there is one.
static long load(const struct page* page) {
  int fault = sigsetjmp(escape, 0);
  return fault != 0 ? -fault : page->word;
}

static long store(struct page* page, long word) {
  int fault = sigsetjmp(escape, 0);
  if (fault != 0) return -fault;
  return page->word = word;
}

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
  int flags = below(3) == 0 ? MAP_SHARED : MAP_PRIVATE;
  flags |= below(5) == 0 ? MAP_FIXED_NOREPLACE : MAP_FIXED;
  flags |= below(6) == 0 ? MAP_POPULATE : 0;
  long offset = below(2) == 0 ? -1 : below(kFilePages);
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
  say("madvise", first, count, madvise(arena + first, count * PAGE_BYTES, kinds[below(6)]));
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
  } else if (kind < 62) {
    say("msync", first, count, msync(pages, count * PAGE_BYTES, MS_ASYNC));
  } else if (kind < 85) {
    for (long i = 0; i < count; i++) say("store", first, i, store(pages + i, below(1000000)));
  } else {
    for (long i = 0; i < count; i++) say("load", first, i, load(pages + i));
  }
}

static void take_steps(long steps, int depth) {
  while (steps-- > 0) take_step(depth);
  print_digest();
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "differential [SEED] [STEPS]"};
  state = next_number(&arguments, 1);
  struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_NODEFER};
  sigaction(SIGSEGV, &action, NULL);
  sigaction(SIGBUS, &action, NULL);
  char name[] = "differential-XXXXXX";
  file = mkstemp(name);
  check(unlink(name) == 0 && ftruncate(file, (long)kFilePages * PAGE_BYTES) == 0, "cannot make a file");
  arena = fresh_pages(kArenaPages);
  take_steps(next_number(&arguments, 500), 0);
}
