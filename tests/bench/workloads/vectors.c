// Loops that the compiler vectorises: a product of float matrices, a blur of bytes, and a hash of words. None
// sums floats across lanes, so every correct machine prints the same bits.
#include "userland/common.h"

enum { kOrder = 64, kPixels = 1 << 16, kWords = 1 << 14 };

static float left[kOrder][kOrder], right[kOrder][kOrder], product[kOrder][kOrder];
static uint8_t image[kPixels + 2], blurred[kPixels];
static uint32_t words[kWords];

static void multiply(void) {
  for (int i = 0; i < kOrder; i++)
    for (int k = 0; k < kOrder; k++)
      for (int j = 0; j < kOrder; j++) product[i][j] += left[i][k] * right[k][j];
}

static void blur(void) {
  for (int i = 0; i < kPixels; i++) blurred[i] = (uint8_t)((image[i] + 2 * image[i + 1] + image[i + 2]) / 4);
  for (int i = 0; i < kPixels; i++) image[i + 1] = blurred[i] ^ (uint8_t)i;
}

static uint32_t hash(void) {
  uint32_t sum = 0;
  for (int i = 0; i < kWords; i++) {
    words[i] = (words[i] ^ words[i] >> 15) * 0x2c1b3c6d + image[i];
    sum += words[i] > 0x80000000 ? words[i] : 1;
  }
  return sum;
}

int main(int argc, char** argv) {
  struct arguments arguments = {argv + (argc > 0), "vectors [ROUNDS]"};
  long rounds = next_number(&arguments, 100);
  no_more(&arguments);

  uint64_t state = 1;
  for (int i = 0; i < kPixels; i++) image[i] = (uint8_t)next_random(&state);
  for (int i = 0; i < kOrder; i++) {
    for (int j = 0; j < kOrder; j++) {
      left[i][j] = (float)(next_random(&state) % 1000) / 999;
      right[i][j] = (float)(next_random(&state) % 1000) / 999;
    }
  }
  uint32_t digest = 0;
  while (rounds-- > 0) {
    multiply();
    blur();
    digest = digest * 31 + hash();
  }
  double total = 0;
  for (int i = 0; i < kOrder; i++)
    for (int j = 0; j < kOrder; j++) total += product[i][j];
  printf("%x %a\n", digest, total);
}
