// With no locality there is nothing for a policy to learn: under any that cannot see the future, an access
// hits with a chance of frames / pages.
#include "common.h"

// Adds 1 to a random page's word, `accesses` times. Gives the sum of the page numbers it chose, counted
// from 1.
static long scatter(struct page* pages, long count, long accesses, uint64_t seed) {
  long sum = 0;
  for (long i = 0; i < accesses; i++) {
    long chosen = (long)(next_random(&seed) % count);
    pages[chosen].word++;
    sum += chosen + 1;
  }
  return sum;
}

// The same sum, from what the pages hold.
static long gather(const struct page* pages, long count) {
  long sum = 0;
  for (long i = 0; i < count; i++) sum += pages[i].word * (i + 1);
  return sum;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "random [PAGES, at least 1] [ACCESSES] [SEED]"};
  long count = next_number(&arguments, 256);
  long accesses = next_number(&arguments, 10000);
  long seed = next_number(&arguments, 1);
  no_more(&arguments);
  require(&arguments, count > 0);

  struct page* pages = fresh_pages(count);
  long sum = scatter(pages, count, accesses, seed);
  check(gather(pages, count) == sum, "a write was lost");
  printf("random: %ld accesses to %ld pages, checksum %ld\n", accesses, count, sum);
}
