// patterns NAME [mended]: each wastes faults in one way that the report knows, and its mended twin does not.
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { kPage = 4096, kPages = 1024, kPasses = 8 };

struct node {
  struct node* next;
  long value;
};

static long stride(int mended) {
  enum { kColumns = 16 };
  volatile int(*rows)[kPage / sizeof(int)] = malloc(kPages * kPage);
  for (int at = 0; at < kPages * kColumns; at++) {
    rows[mended ? at / kColumns : at % kPages][mended ? at % kColumns : at / kPages] = at;
  }
  return 0;
}

static long scan(int mended) {
  enum { kWords = kPages * kPage / sizeof(long), kStep = 64 };
  volatile long* words = calloc(kWords, sizeof(long));
  const int part = mended ? kWords / 16 : kWords;
  for (int first = 0; first < kWords; first += part) {
    for (int pass = 0; pass < kPasses; pass++) {
      for (int at = first; at < first + part; at += kStep) words[at] += pass;
    }
  }
  return 0;
}

static long scatter(int mended) {
  enum { kNodes = 2 * kPages };
  static struct node* nodes[kNodes];
  struct node* arena = mended ? malloc(kNodes * sizeof *arena) : NULL;
  for (int at = 0; at < kNodes; at++) {
    nodes[at] = mended ? &arena[at] : malloc(sizeof(struct node));
    nodes[at]->next = memset(malloc(kPage / 2), 1, kPage / 2);
    nodes[at]->value = 0;
  }
  long sum = 0;
  unsigned random = 1;
  for (int at = 0; at < 4 * kNodes; at++)
    sum += nodes[((random = random * 1103515245 + 12345) >> 16) % kNodes]->value;
  return sum;
}

static long returned(int mended) {
  enum { kSize = 64 * kPage };
  char* buffer = NULL;
  for (int request = 0; request < 32; request++) {
    if (buffer == NULL)
      buffer = mmap(NULL, kSize, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    memset(buffer, request, kSize);
    if (!mended && munmap(buffer, kSize) == 0) buffer = NULL;
  }
  return 0;
}

// The child counts its uses of each record: within the record, or in a table apart.
static long forked(int mended) {
  enum { kRecords = 200 };
  volatile char(*records)[kPage] = memset(malloc(kRecords * kPage), 1, kRecords * kPage);
  static volatile char uses[kRecords];
  if (fork() != 0) return wait(NULL) < 0;
  for (int at = 0; at < kRecords; at++) *(mended ? &uses[at] : &records[at][0]) += records[at][1];
  return 0;
}

int main(int argc, char** argv) {
  const int mended = argc > 2;
  if (strcmp(argv[1], "stride") == 0) return (int)stride(mended);
  if (strcmp(argv[1], "scan") == 0) return (int)scan(mended);
  if (strcmp(argv[1], "scatter") == 0) return (int)scatter(mended);
  if (strcmp(argv[1], "returned") == 0) return (int)returned(mended);
  return (int)forked(mended);
}
