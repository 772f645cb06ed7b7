// A mapped file is paged in from the file itself, through the cache that read and write use. Stores to a
// shared mapping reach the file; those to a private one go to copies, and the file stays as it was.
#include "common.h"

enum { FILES_STAMP = 1, MAPPINGS_STAMP = 1000000 };

// A nameless file of stamped pages, made with write.
static int make_file(long count) {
  char path[] = "/tmp/mapped_file.XXXXXX";
  int file = mkstemp(path);
  check(file >= 0 && unlink(path) == 0, "cannot make a temporary file");
  static struct page page;
  for (long i = 0; i < count; i++) {
    page.word = FILES_STAMP + i;
    check(write(file, &page, sizeof page) == sizeof page, "cannot write the file");
  }
  return file;
}

// Looks with read, not through the mapping.
static bool file_is_stamped(int file, long count, long first) {
  for (long i = 0; i < count; i++) {
    long word = 0;
    if (pread(file, &word, sizeof word, i * PAGE_BYTES) != sizeof word || word != first + i) return false;
  }
  return true;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "mapped_file [PAGES, at least 1] [shared|private]"};
  long count = next_number(&arguments, 64);
  bool is_private = next_choice(&arguments, "shared", "private");
  no_more(&arguments);
  require(&arguments, count > 0);

  int file = make_file(count);
  int sharing = is_private ? MAP_PRIVATE : MAP_SHARED;
  struct page* pages = mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE, sharing, file, 0);
  check(pages != MAP_FAILED, "cannot map the file");
  check(is_stamped(pages, count, FILES_STAMP), "the mapping does not show the file");
  stamp(pages, count, MAPPINGS_STAMP);
  check(is_stamped(pages, count, MAPPINGS_STAMP), "the mapping lost a store");
  check(file_is_stamped(file, count, is_private ? FILES_STAMP : MAPPINGS_STAMP),
        "the file holds the wrong data");
  printf("mapped_file: stores to %ld pages %s the file\n", count, is_private ? "stayed out of" : "reached");
}
