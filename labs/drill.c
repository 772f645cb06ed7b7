// The labs' second test program. Each drill checks one narrow rule, with pages of any size, and ends with
// status 0 only if the rule holds.
#define _GNU_SOURCE
#include <signal.h>
#include <sys/resource.h>

#include "userland/common.h"

enum { PAGES = 96, ROUNDS = 3 };

static uint64_t state;
static long page_bytes;

static long below(long bound) { return (long)(next_random(&state) % bound); }

// The pages have a region to themselves, and the first has a number that is a multiple of 64.
static volatile char* fenced_pages(long count, int protection) {
  const uintptr_t block = 64 * page_bytes;
  char* room = mmap(NULL, count * page_bytes + 2 * block, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  check(room != MAP_FAILED, "cannot map the pages");
  char* pages = room + block - (uintptr_t)room % block;
  check(mprotect(pages, count * page_bytes, protection) == 0, "cannot protect the pages");
  return pages;
}

static long faults_so_far(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt + usage.ru_majflt;
}

static bool store_faults(volatile char* byte, char value) {
  faults_so_far();  // So that the measurement's own pages are in.
  const long before = faults_so_far();
  *byte = value;
  return faults_so_far() != before;
}

// A shape such as "above-2", "below-3" or "block-4" names the neighbours that a fault deals with too.
static bool is_in_shape(const char* shape, long faulting, long page) {
  const long size = strtol(shape + 6, NULL, 10);
  if (strncmp(shape, "above-", 6) == 0) return page >= faulting && page <= faulting + size;
  if (strncmp(shape, "below-", 6) == 0) return page <= faulting && page >= faulting - size;
  check(strncmp(shape, "block-", 6) == 0 && size > 0, "there is no such shape");
  return page / size == faulting / size;
}

// Stores to both ends and then all over. A store must fault unless an earlier fault has dealt with its page.
static void store_by_shape(volatile char* pages, const char* shape, char old, const char* complaints[2]) {
  bool done[PAGES] = {false};
  bool stored[PAGES] = {false};
  for (long step = 0; step < 2 * PAGES; step++) {
    const long page = step < 2 ? step * (PAGES - 1) : below(PAGES);
    check(store_faults(pages + page * page_bytes, 1) != done[page], complaints[done[page]]);
    const bool faulted = !done[page];
    for (long other = 0; faulted && other < PAGES; other++) done[other] |= is_in_shape(shape, page, other);
    stored[page] = true;
  }
  for (long page = 0; page < PAGES; page++) {
    check(pages[page * page_bytes] == (stored[page] ? 1 : old) && pages[(page + 1) * page_bytes - 1] == old,
          "a page does not hold what was stored in it");
  }
}

static void first_touch(const char* shape) {
  const char* complaints[] = {"a first touch did not fault, so too many pages were filled",
                              "a first touch faulted on a page that an earlier fault should have filled"};
  for (int round = 0; round < ROUNDS; round++)
    store_by_shape(fenced_pages(PAGES, PROT_READ | PROT_WRITE), shape, 0, complaints);
}

static void copy_ahead(const char* shape) {
  const char* complaints[] = {"a write to a shared page did not fault, so too many pages were copied",
                              "a write faulted on a page that an earlier fault should have copied"};
  volatile char* pages = fenced_pages(PAGES, PROT_READ | PROT_WRITE);
  for (long page = 0; page < PAGES; page++) pages[page * page_bytes] = pages[(page + 1) * page_bytes - 1] = 7;
  for (int round = 0; round < ROUNDS; round++) {
    next_random(&state);
    if (fork() == 0) {
      store_by_shape(pages, shape, 7, complaints);
      _exit(0);
    }
    wait_for_child();
  }
  for (long page = 0; page < PAGES; page++)
    check(pages[page * page_bytes] == 7, "the parent sees its child's store");
}

static long swap_writes(void) {
  static char text[8192];
  FILE* file = fopen("/proc/vmstat", "r");
  check(file != NULL, "cannot open /proc/vmstat");
  text[fread(text, 1, sizeof text - 1, file)] = '\0';
  fclose(file);
  const char* line = strstr(text, "pswpout ");
  check(line != NULL, "/proc/vmstat does not count writes to swap");
  return strtol(line + strlen("pswpout "), NULL, 10);
}

// In little memory, pages get one byte that is not zero, and lose it again.
static void zeros(const char* unused) {
  (void)unused;
  volatile char* pages = fenced_pages(PAGES, PROT_READ | PROT_WRITE);
  long place[PAGES];
  for (long page = 0; page < PAGES; page++) {
    place[page] = page * page_bytes + (page % 2 == 0 ? below(page_bytes) : page_bytes - 1);
    pages[place[page]] = 1;
  }
  for (long page = 0; page < PAGES; page++) check(pages[place[page]] == 1, "a page lost its one byte");
  const long before = swap_writes();
  for (int round = 0; round < ROUNDS; round++) {
    for (long page = 0; page < PAGES; page++) {
      check(pages[place[page]] == (round == 0), "a page that was zeroed came back with its old bytes");
      pages[place[page]] = 0;
    }
  }
  check(swap_writes() - before < PAGES / 2, "pages of nothing but zeros are written to swap");
}

// A function that stores its argument into its next instruction, and the argument that makes it return 2.
#if defined(__aarch64__)
// adr x1, 1f; str w0, [x1]; 1: mov w0, 1; ret
static const uint32_t CODE[] = {0x10000041, 0xb9000020, 0x52800020, 0xd65f03c0};
enum { RETURN_TWO = 0x52800040 };
#elif defined(__riscv)
// auipc a1, 0; sw a0, 8(a1); li a0, 1; ret
static const uint32_t CODE[] = {0x00000597, 0x00a5a423, 0x00100513, 0x00008067};
enum { RETURN_TWO = 0x00200513 };
#else
// mov [rip + 1], dil; mov eax, 1; ret
static const unsigned char CODE[] = {0x40, 0x88, 0x3d, 1, 0, 0, 0, 0xb8, 1, 0, 0, 0, 0xc3};
enum { RETURN_TWO = 2 };
#endif

// A child runs that function, which it shares with its parent.
static void code(const char* unused) {
  (void)unused;
  char* page = (char*)fenced_pages(1, PROT_READ | PROT_WRITE | PROT_EXEC);
  memcpy(page, CODE, sizeof CODE);
  int (*const changes_itself)(int) = (int (*)(int))page;
  if (fork() == 0) {
    check(changes_itself(RETURN_TWO) == 2, "the CPU ran old code from a page that has been copied");
    _exit(0);
  }
  wait_for_child();
  check(memcmp(page, CODE, sizeof CODE) == 0, "the parent sees its child's store");
}

// A page that may not be read keeps that protection in a child.
static void hidden(const char* unused) {
  (void)unused;
  volatile char* page = fenced_pages(1, PROT_READ | PROT_WRITE);
  *page = 1;
  mprotect((char*)page, page_bytes, PROT_NONE);
  if (fork() == 0) _exit(*page);
  int status = 0;
  check(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV,
        "a child could read a page that has no rights");
}

// Locked pages take no fault, however hard others press on memory.
static void locked(const char* unused) {
  (void)unused;
  volatile char* kept = fenced_pages(4, PROT_READ | PROT_WRITE);
  volatile char* others = fenced_pages(PAGES, PROT_READ | PROT_WRITE);
  check(mlock((char*)kept, 4 * page_bytes) == 0, "cannot lock the pages");
  for (long step = 0; step < 2 * PAGES; step++) others[step % PAGES * page_bytes] = 1;
  for (long page = 0; page < 4; page++)
    check(!store_faults(kept + page * page_bytes, 1), "a locked page has left memory");
}

// The loop's own code is locked, so that no frame can be taken from it.
static bool keeps_its_bytes_when_written(volatile char* pages, long count) {
  mlock((void*)keeps_its_bytes_when_written, 256);
  bool kept = true;
  for (long page = 0; page < count; page++) {
    pages[page * page_bytes] = 1;
    kept = kept && pages[page * page_bytes + 1] == 7;
  }
  return kept;
}

// With 96 frames and no swap, a writer copies pages until none is left. Its parent holds more, and is killed
// to make room. The copy that was refused must then be made after all.
static void copy_without_room(volatile char* pages, long count) {
  int verdict[2];
  char kept = 0;
  check(pipe(verdict) == 0, "cannot make a pipe");
  if (fork() == 0) {
    volatile char* ballast = fenced_pages(48, PROT_READ | PROT_WRITE);
    madvise((char*)ballast, 48 * page_bytes, MADV_DONTFORK);
    for (long page = 0; page < 48; page++) ballast[page * page_bytes] = 1;
    if (fork() != 0) {
      wait(NULL);
      _exit(0);
    }
    kept = (char)keeps_its_bytes_when_written(pages, count);
    _exit(write(verdict[1], &kept, 1) != 1);
  }
  close(verdict[1]);
  check(read(verdict[0], &kept, 1) == 1 && kept, "a copy that was refused for want of memory lost its bytes");
  close(verdict[0]);
  wait(NULL);
}

static void exhaust(const char* unused) {
  (void)unused;
  FILE* file = tmpfile();
  for (long page = 0; page < 44; page++)
    check(file != NULL && pwrite(fileno(file), "\7", 1, page * page_bytes + 1) == 1, "cannot make a file");
  copy_without_room(mmap(NULL, 44 * page_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE, fileno(file), 0), 44);
  volatile char* pages = fenced_pages(22, PROT_READ | PROT_WRITE);
  for (long page = 0; page < 22; page++) pages[page * page_bytes + 1] = 7;
  copy_without_room(pages, 22);
}

static const struct {
  const char* name;
  void (*run)(const char* shape);
} DRILLS[] = {{"first-touch", first_touch}, {"copy-ahead", copy_ahead}, {"zeros", zeros},  {"code", code},
              {"hidden", hidden},           {"exhaust", exhaust},       {"locked", locked}};

int main(int argc, char** argv) {
  struct arguments arguments = {
      argv + (argc > 1 ? 2 : argc),
      "drill first-touch|copy-ahead|zeros|code|hidden|exhaust|locked [SEED] [SHAPE]"};
  state = next_number(&arguments, 1);
  const char* shape = *arguments.next != NULL ? *arguments.next++ : "block-1";
  no_more(&arguments);
  require(&arguments, argc > 1 && strlen(shape) > 6);
  page_bytes = sysconf(_SC_PAGESIZE);
  for (size_t i = 0; i < sizeof DRILLS / sizeof *DRILLS; i++) {
    if (strcmp(argv[1], DRILLS[i].name) != 0) continue;
    DRILLS[i].run(shape);
    printf("drill: %s holds\n", argv[1]);
    return 0;
  }
  require(&arguments, false);
}
