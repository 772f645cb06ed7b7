// Counts random keys in an open-addressed table of 64 MiB, ten times what the default TLB can reach.
#include "userland/common.h"

enum { kSlots = 1 << 22 };

struct slot {
  uint64_t key;
  uint64_t count;
};

static struct slot* slot_for(struct slot* table, uint64_t key) {
  uint64_t place = (key * 0x9e3779b97f4a7c15 >> 32) % kSlots;
  while (table[place].count != 0 && table[place].key != key) place = (place + 1) % kSlots;
  return &table[place];
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "hash_table [OPERATIONS]"};
  long operations = next_number(&arguments, 1000000);
  no_more(&arguments);

  struct slot* table = fresh_pages(kSlots * (long)sizeof *table / PAGE_BYTES);
  uint64_t state = 1, distinct = 0, repeats = 0;
  for (long i = 0; i < operations; i++) {
    uint64_t key = next_random(&state) % (kSlots / 2);
    struct slot* slot = slot_for(table, key);
    slot->key = key;
    distinct += slot->count == 0;
    repeats += slot->count++;
  }
  printf("%lu keys, %lu repeats\n", distinct, repeats);
}
