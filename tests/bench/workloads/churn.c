// churn ROUNDS: replaces one of 50,000 short strings at random in each round. It does little but allocate.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kStrings = 50000 };

int main(int argc, char** argv) {
  static char* strings[kStrings];
  unsigned long random = 1;
  unsigned long letters = 0;
  for (long round = argc > 1 ? atol(argv[1]) : 0; round > 0; round--) {
    random = random * 6364136223846793005UL + 1442695040888963407UL;
    char** string = &strings[(random >> 33) % kStrings];
    const size_t length = 8 + (random >> 20) % 200;
    if (*string != NULL) letters += strlen(*string);
    free(*string);
    *string = memset(malloc(length + 1), 'x', length);
    (*string)[length] = '\0';
  }
  printf("%lu\n", letters);
  return 0;
}
