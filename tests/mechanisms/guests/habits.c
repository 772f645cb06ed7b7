// Uses memory and files in the ways that Linux treats specially. Usage: habits WAY PAGES [FILE]
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { kPage = 4096 };

static void must(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "FAILED: %s\n", what);
  exit(1);
}

static char* map(long pages, int file) {
  char* start = mmap(NULL, pages * kPage, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | (file < 0 ? MAP_ANONYMOUS : 0), file, 0);
  must(start != MAP_FAILED, "mmap");
  return start;
}

static long sum(const volatile char* start, long pages) {
  long total = 0;
  for (long i = 0; i < pages; i++) total += start[i * kPage];
  return total;
}

static void fill(volatile char* start, long pages, char value) {
  for (long i = 0; i < pages; i++) start[i * kPage] = value;
}

static long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

// Neither a write, nor one by a child or by the kernel, may reach the zeros that the other pages read.
static void zeros(long pages) {
  char* start = map(pages, -1);
  must(sum(start, pages) == 0, "new pages are zeros");
  if (fork() == 0) fill(start, 2, 5), _exit(0);
  wait(NULL);
  must(mprotect(start, pages * kPage, PROT_READ) == 0 &&
           mprotect(start, pages * kPage, PROT_READ | PROT_WRITE) == 0,
       "mprotect");
  int ends[2];
  must(pipe(ends) == 0 && write(ends[1], "\2", 1) == 1 && read(ends[0], start + kPage, 1) == 1, "pipe");
  start[0] = 1;
  must(sum(start, pages) == 3, "only the written pages change");
}

// Prints how many of the freed pages still have their bytes. The first is written again, and must keep that.
static void freed(long pages) {
  char* start = map(pages, -1);
  fill(start, pages, 1);
  must(madvise(start, pages * kPage, MADV_FREE) == 0, "madvise");
  start[0] = 1;
  fill(map(pages, -1), pages, 1);
  must(start[0] == 1, "a page that is written again is kept");
  printf("%ld\n", sum(start, pages));
}

// Prints the time for the writes, for fsync, and for then reading a page of another file.
static void written(long pages, const char* path, long places) {
  static char block[kPage];
  int file = open(path, O_RDWR | O_CREAT, 0600), other = open("/bin/sh", O_RDONLY);
  long start = microseconds();
  for (long i = 0; i < pages; i++) must(pwrite(file, block, kPage, i % places * kPage) == kPage, "pwrite");
  long wrote = microseconds();
  must(fsync(file) == 0, "fsync");
  long synced = microseconds();
  must(read(other, block, 1) == 1, "read");
  printf("%ld %ld %ld\n", wrote - start, synced - wrote, microseconds() - synced);
}

int main(int argc, char** argv) {
  must(argc >= 3, "usage");
  const char* way = argv[1];
  long pages = strtol(argv[2], NULL, 10);
  if (strcmp(way, "zeros") == 0) zeros(pages);
  if (strcmp(way, "freed") == 0) freed(pages);
  if (strcmp(way, "written") == 0) written(pages, argv[3], pages);
  if (strcmp(way, "rewritten") == 0) written(pages, argv[3], 4);
  if (strcmp(way, "mapped") == 0) printf("%ld\n", sum(map(pages, open(argv[3], O_RDONLY)), pages));
  if (strcmp(way, "both") == 0) {
    char* anonymous = map(pages, -1);
    char* file = map(pages, open(argv[3], O_RDONLY));
    for (int pass = 0; pass < 5; pass++) fill(anonymous, pages, 1), sum(file, pages);
  }
  if (strcmp(way, "huge") == 0 || strcmp(way, "small") == 0 || strcmp(way, "plain") == 0) {
    char* start = map(pages, -1);
    if (way[0] != 'p')
      must(madvise(start, pages * kPage, way[0] == 'h' ? MADV_HUGEPAGE : MADV_NOHUGEPAGE) == 0, "madvise");
    fill(start, pages, 1);
  }
  return 0;
}
