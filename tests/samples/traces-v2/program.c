// The program whose traces are beside it. Each function takes a number of faults that can be worked out on
// paper.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "include/faultline/phase.h"

enum { kStride = 65536 };  // So that each touch is of a new page, whatever their size.

static char* guard;

static void touch(volatile char* block, int count) {
  for (int i = 1; i <= count; i++) block[(long)i * kStride] = 1;
}

static char* make_table(void) { return malloc(31L * kStride); }
static char* grow_table(char* table) { return realloc(table, 61L * kStride); }

// NOLINTNEXTLINE(bugprone-signal-handler): on Linux it is a bare system call.
static void repair(int signal) { mprotect(guard, kStride, signal == SIGSEGV ? PROT_READ | PROT_WRITE : 0); }

// Runs a copy of touch() under one name and then under another, as a runtime that reuses an address does.
void run_scripts(char* block) {
  char* code = mmap(NULL, kStride, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(code, touch, 128);
  __builtin___clear_cache(code, code + 128);
  char path[32];
  snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
  FILE* map = fopen(path, "w");
  setlinebuf(map);
  fprintf(map, "%p 80 JS:*first /app/script.js:12:5\n", code);
  ((void (*)(char*, int))code)(block, 7);
  fprintf(map, "%p 80 second\n", code);
  ((void (*)(char*, int))code)(block + 10L * kStride, 5);
}

int main(void) {
  faultline_phase("load");
  char* table = make_table();
  touch(table, 30);
  faultline_phase("query");
  table = grow_table(table);
  run_scripts(table + 40L * kStride);
  guard = mmap(NULL, kStride, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  signal(SIGSEGV, repair);
  touch(guard - kStride, 1);
  free(table);
}
