// Touches 300 pages, then 40 of them again, and then has a child touch 50 more. A handler repairs seven
// writes.
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "include/faultline/phase.h"

enum { kPage = 4096 };

static _Alignas(65536) volatile char pages[400][kPage];

static void touch(int first, int count) {
  for (int page = first; page < first + count; page++) pages[page][123] = 1;
}

static void repair(int signal) {
  // NOLINTNEXTLINE(bugprone-signal-handler): on Linux it is a bare system call.
  mprotect((void*)pages, kPage, signal == SIGSEGV ? PROT_READ | PROT_WRITE : 0);
}

void load(void) { touch(0, 300); }
void query(void) { touch(0, 40); }
void never_called(void) { touch(0, 1); }

void guarded(void) {
  signal(SIGSEGV, repair);
  for (int round = 0; round < 7; round++) {
    mprotect((void*)pages, kPage, PROT_READ);
    pages[0][5] = 1;
  }
}

int main(void) {
  errno = 0;
  faultline_phase("load");
  load();
  for (int round = 0; round < 2; round++) {
    faultline_phase("query");
    query();
    faultline_phase("<b>\033[2J");
  }
  if (errno != 0) return 1;
  guarded();
  if (fork() != 0) return wait(NULL) < 0;
  touch(320, 50);
  return 0;
}
