// A guest for the scaling benchmark. It sets a scene of SIZE pages, regions or processes, and then does one
// operation REPEATS times, between two lines of output.
#include "userland/common.h"

static void mark(void) { check(write(STDOUT_FILENO, "\n", 1) == 1, "cannot write"); }

static void touch(long frames, long repeats) {
  (void)frames;
  struct page* pages = fresh_pages(repeats);
  mark();
  stamp(pages, repeats, 1);
  mark();
}

// Writes to pages in turn, going round and round.
static void sweep(long count, long repeats) {
  struct page* pages = fresh_pages(count);
  stamp(pages, count, 1);
  mark();
  for (long i = 0; i < repeats; i++) pages[i % count].word++;
  mark();
}

static struct page* map_page(int protection) {
  struct page* page = mmap(NULL, PAGE_BYTES, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  check(page != MAP_FAILED, "cannot map a page");
  return page;
}

static void map_among(long regions, long repeats) {
  // Neighbours differ in their rights, so that they cannot merge.
  for (long i = 0; i < regions; i++) map_page(i % 2 == 0 ? PROT_READ : PROT_NONE);
  mark();
  for (long i = 0; i < repeats; i++) {
    struct page* page = map_page(PROT_READ | PROT_WRITE);
    page->word = i;
    munmap(page, PAGE_BYTES);
  }
  mark();
}

static bool fork_is_child(void) {
  pid_t child = fork();
  check(child >= 0, "cannot fork");
  return child == 0;
}

static void fork_among(long processes, long repeats) {
  int gate[2];
  char byte = 0;
  check(pipe(gate) == 0, "cannot make a pipe");
  for (long i = 1; i < processes; i++)
    if (fork_is_child()) _exit(close(gate[1]) != 0 || read(gate[0], &byte, 1) != 0);  // Sleeps until the end.
  mark();
  for (long i = 0; i < repeats; i++) {
    if (fork_is_child()) _exit(0);
    wait_for_child();
  }
  mark();
  close(gate[1]);
  for (long i = 1; i < processes; i++) wait_for_child();
}

// Starts a child that passes each byte from `input` to a new pipe, and gives that pipe's other end.
static int add_relay(int input, int unwanted) {
  int output[2];
  char byte = 0;
  check(pipe(output) == 0, "cannot make a pipe");
  if (fork_is_child()) {
    close(unwanted);
    while (read(input, &byte, 1) == 1) check(write(output[1], &byte, 1) == 1, "cannot pass the byte on");
    _exit(0);
  }
  close(input);
  close(output[1]);
  return output[0];
}

static void send_round(const int ring[2]) {
  char byte = 0;
  check(write(ring[1], &byte, 1) == 1 && read(ring[0], &byte, 1) == 1, "the byte did not come round");
}

// Sends a byte round a ring of processes. Each step is a context switch.
static void switch_among(long processes, long repeats) {
  int ring[2];
  check(pipe(ring) == 0, "cannot make a pipe");
  for (long i = 1; i < processes; i++) ring[0] = add_relay(ring[0], ring[1]);
  send_round(ring);  // Once, so that every relay has started.
  mark();
  for (long i = 0; i < repeats; i += processes) send_round(ring);
  mark();
  close(ring[1]);
  for (long i = 1; i < processes; i++) wait_for_child();
}

int main(int argc, char** argv) {
  static const struct {
    const char* name;
    void (*perform)(long size, long repeats);
  } operations[] = {{"touch", touch},
                    {"sweep", sweep},
                    {"mmap", map_among},
                    {"fork", fork_among},
                    {"switch", switch_among}};
  struct arguments arguments = {argv + 2, "operations touch|sweep|mmap|fork|switch SIZE REPEATS"};
  require(&arguments, argc == 4);
  long size = next_number(&arguments, 0);
  long repeats = next_number(&arguments, 0);
  require(&arguments, size > 0);
  for (size_t i = 0; i < sizeof operations / sizeof *operations; i++) {
    if (strcmp(argv[1], operations[i].name) != 0) continue;
    operations[i].perform(size, repeats);
    return 0;
  }
  require(&arguments, false);
}
