// Loops of the kinds that compilers vectorise, and some that stay scalar. Each prints a checksum.
// Usage: loops integers|floats|scalars|strings ROUNDS
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kCount = 4096, kSide = 48, kBodies = 24 };

static uint32_t next_random(void) {
  static uint32_t state = 1;
  return (state = state * 1664525 + 1013904223) >> 8;
}

// Blends two images, filters a sound, and looks numbers up.
static double integers(int rounds) {
  static uint8_t front[kCount], back[kCount];
  static int16_t sound[kCount + 2];
  static uint32_t numbers[kCount];
  for (int i = 0; i < kCount; i++) front[i] = back[i / 2] = sound[i] = numbers[i] = next_random();
  uint32_t sum = 0;
  for (int round = 0; round < rounds; round++) {
    const uint8_t weight = round;
    for (int i = 0; i < kCount; i++) back[i] = (front[i] * weight + back[i] * (255 - weight)) >> 8;
    for (int i = 0; i < kCount; i++) sum += abs(front[i] - back[i]);
    for (int i = 0; i < kCount; i++) sum += sound[i] * sound[i + 2];
    for (int i = 0; i < kCount; i++) numbers[i] = (numbers[i] ^ numbers[i] >> 7) * 31 + (numbers[i] > sum);
    for (int i = 0; i < kCount; i += 8) sum += numbers[numbers[i] % kCount];
  }
  return sum;
}

// Multiplies matrices of doubles, and smooths a row of singles.
static double floats(int rounds) {
  static double a[kSide][kSide], b[kSide][kSide], product[kSide][kSide];
  static float row[kCount], smooth[kCount];
  for (int i = 0; i < kSide * kSide; i++)
    a[i / kSide][i % kSide] = b[i % kSide][i / kSide] = next_random() / 3e7;
  for (int i = 0; i < kCount; i++) row[i] = (float)next_random() / 3e7F;
  for (int round = 0; round < rounds; round++) {
    for (int i = 0; i < kSide; i++) {
      for (int k = 0; k < kSide; k++) {
        for (int j = 0; j < kSide; j++) product[i][j] += a[i][k] * b[k][j];
      }
    }
    for (int pass = 0; pass < 8; pass++) {
      for (int i = 1; i < kCount - 1; i++) smooth[i] = 0.3F * (row[i - 1] + row[i + 1]) + 0.4F * row[i];
      for (int i = 0; i < kCount; i++) row[i] = smooth[i] > 0.1F ? smooth[i] : 0.5F;
    }
  }
  return product[5][7] + row[kCount / 2];
}

// Moves bodies under gravity, and counts the steps to leave the Mandelbrot set.
static double scalars(int rounds) {
  static struct { double x, y, speed_x, speed_y; } bodies[kBodies];
  for (int i = 0; i < kBodies; i++) bodies[i].x = next_random() / 1e6, bodies[i].y = next_random() / 1e6;
  long steps = 0;
  for (int round = 0; round < rounds; round++) {
    for (int i = 0; i < kBodies; i++) {
      for (int j = 0; j < i; j++) {
        const double dx = bodies[j].x - bodies[i].x, dy = bodies[j].y - bodies[i].y;
        const double square = dx * dx + dy * dy + 0.1, pull = 0.01 / (square * sqrt(square));
        bodies[i].speed_x += dx * pull, bodies[i].speed_y += dy * pull;
        bodies[j].speed_x -= dx * pull, bodies[j].speed_y -= dy * pull;
      }
    }
    for (int i = 0; i < kBodies; i++)
      bodies[i].x += bodies[i].speed_x / 64, bodies[i].y += bodies[i].speed_y / 64;
    for (int column = 0; column < 40; column++) {
      double x = 0, y = 0;
      for (int step = 0; step < 30 && x * x + y * y < 4; step++, steps++) {
        const double next_x = x * x - y * y + column / 16.0 - 2;
        y = 2 * x * y + (round % 100) / 97.0;
        x = next_x;
      }
      steps += (long)x;
    }
  }
  return bodies[0].x + (double)steps;
}

// The C library chooses these routines by what cpuid declares.
static double strings(int rounds) {
  static char text[kCount], copy[kCount];
  for (int i = 0; i < kCount - 1; i++)
    text[i] = (char)(next_random() % 90 == 0 ? 0 : 'a' + next_random() % 26);
  size_t sum = 0;
  for (int round = 0; round < rounds; round++) {
    memcpy(copy, text, kCount - round % 2);
    for (size_t at = round % 7; at < kCount - 1; at += strlen(text + at) + 1) {
      sum +=
          (strcmp(text + at, copy + at) == 0) + (strchr(text + at, 'q') != NULL) + strcspn(text + at, "xyz");
      sum += memcmp(text + at, copy + at, (kCount - at) / 16) == 0;
    }
  }
  return (double)sum;
}

int main(int argc, char** argv) {
  static const struct {
    const char* name;
    double (*run)(int);
  } kLoops[] = {{"integers", integers}, {"floats", floats}, {"scalars", scalars}, {"strings", strings}};
  for (size_t i = 0; argc == 3 && i < sizeof kLoops / sizeof *kLoops; i++) {
    if (strcmp(argv[1], kLoops[i].name) == 0) return printf("%a\n", kLoops[i].run(atoi(argv[2]))) < 0;
  }
  fputs("usage: loops integers|floats|scalars|strings ROUNDS\n", stderr);
  return 2;
}
