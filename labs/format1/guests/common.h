// What the guest programs share: reading arguments, getting pages and checking results.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE_BYTES = 4096 };

// One page. Its word is volatile, so that each use in the source is an access to memory.
struct page {
  volatile long word;
  char rest[PAGE_BYTES - sizeof(long)];
};

// Ends the program with status 1 unless `holds`. It leaves by _exit, which is safe in a child of vfork.
static inline void check(bool holds, const char* complaint) {
  if (holds) return;
  fprintf(stderr, "FAILED: %s\n", complaint);
  _exit(1);
}

// The arguments not yet read. Each may be left out, from the last one back.
struct arguments {
  char** next;
  const char* usage;
};

// Ends the program with its usage and status 2 unless `holds`.
static inline void require(const struct arguments* arguments, bool holds) {
  if (holds) return;
  fprintf(stderr, "usage: %s\n", arguments->usage);
  exit(2);
}

// Reads a whole number below 2^31, which keeps every product of two within a long.
static inline long next_number(struct arguments* arguments, long otherwise) {
  if (*arguments->next == NULL) return otherwise;
  const char* text = *arguments->next++;
  char* end = NULL;
  long number = strtol(text, &end, 10);
  require(arguments, end != text && *end == '\0' && number >= 0 && number <= INT32_MAX);
  return number;
}

// Reads one of two words, and tells whether it was the second.
static inline bool next_choice(struct arguments* arguments, const char* first, const char* second) {
  const char* word = *arguments->next != NULL ? *arguments->next++ : first;
  require(arguments, strcmp(word, first) == 0 || strcmp(word, second) == 0);
  return strcmp(word, second) == 0;
}

static inline void no_more(const struct arguments* arguments) {
  require(arguments, *arguments->next == NULL);
}

// Zeroed pages that nothing has touched, so that none has a frame yet.
static inline void* fresh_pages(long count) {
  size_t bytes = (size_t)(count + 1) * PAGE_BYTES;  // One spare, since mmap refuses a size of 0.
  void* pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  check(pages != MAP_FAILED, "no room for that many pages");
  madvise(pages, bytes, MADV_NOHUGEPAGE);  // Linux might otherwise serve 512 pages with one fault.
  return pages;
}

// Writes first, first + 1, ... to the pages, one number each.
static inline void stamp(struct page* pages, long count, long first) {
  for (long i = 0; i < count; i++) pages[i].word = first + i;
}

static inline bool is_stamped(const struct page* pages, long count, long first) {
  for (long i = 0; i < count; i++)
    if (pages[i].word != first + i) return false;
  return true;
}

// SplitMix64: the same numbers for the same seed, whatever the C library.
static inline uint64_t next_random(uint64_t* state) {
  uint64_t z = *state += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

static inline void wait_for_child(void) {
  int status = 0;
  check(wait(&status) > 0 && status == 0, "a child failed");
}
