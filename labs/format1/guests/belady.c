// Plays a reference string from a textbook on real pages. The default one shows Belady's anomaly: FIFO takes
// 9 faults in three frames, and 10 in four.
//
// No other page may disturb the count. So the string is kept in registers, and the page of code that plays it
// is locked in memory, where it takes one frame more. To drown the faults of starting up, play many rounds.
#include "common.h"

enum { PAGE_BITS = 4, PAGES = 1 << PAGE_BITS, MOST_REFERENCES = 128 / PAGE_BITS };

// Rounds take turns among this many sets of pages, so that each finds none of its own in a small memory.
enum { SETS = 32 };

typedef unsigned __int128 packed_string;  // The first page number is in the lowest bits.

// Stores the number of the round, counting down to 1, in each page of the string. The alignment keeps the
// code within one page. The string comes in halves, or GCC 14 would keep it on the stack.
__attribute__((aligned(256))) static void play(struct page* pages, uint64_t low, uint64_t high, int length,
                                               int rounds) {
  for (; rounds > 0; rounds--) {
    uint64_t rest = low;
    for (int i = 0; i < length; i++, rest >>= PAGE_BITS) {
      if (i == MOST_REFERENCES / 2) rest = high;
      pages[rounds % SETS * PAGES + rest % PAGES].word = rounds;
    }
  }
}

// Reads the remaining arguments into `string`, and counts them.
static int read_string(struct arguments* arguments, packed_string* string) {
  static char* anomaly[] = {"1", "2", "3", "4", "1", "2", "5", "1", "2", "3", "4", "5", NULL};
  if (*arguments->next == NULL) arguments->next = anomaly;
  int length = 0;
  for (; *arguments->next != NULL; length++) {
    long page = next_number(arguments, 0);
    require(arguments, page < PAGES && length < MOST_REFERENCES);
    *string |= (packed_string)page << (length * PAGE_BITS);
  }
  return length;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "belady [-r ROUNDS] [up to 32 PAGEs, each 0 to 15]"};
  bool has_rounds = argc > 2 && strcmp(argv[1], "-r") == 0;
  arguments.next += has_rounds;
  int rounds = has_rounds ? (int)next_number(&arguments, 1) : 1;
  require(&arguments, rounds > 0);
  packed_string string = 0;
  int length = read_string(&arguments, &string);

  struct page* pages = fresh_pages(SETS * PAGES);
  if (mlock((void*)play, 1) != 0) perror("belady: the code will compete for frames: mlock");
  play(pages, (uint64_t)string, (uint64_t)(string >> 64), length, rounds);
  munlock((void*)play, 1);
  for (int i = 0; i < length; i++, string >>= PAGE_BITS)
    check(pages[PAGES + string % PAGES].word == 1, "a page lost the last round's store");
  printf("belady: played %d x %d references\n", rounds, length);
}
