// Seeded numbers, most of them at the edges where arithmetic goes wrong.
#pragma once

#include "case.h"

static u64 generator;

// SplitMix64.
static u64 any(void) {
  u64 z = generator += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

static u64 below(u64 limit) { return (any() >> 32) * limit >> 32; }
static bool one_in(u64 count) { return below(count) == 0; }
static u64 ones(unsigned bits) { return bits == 64 ? ~0UL : (1UL << bits) - 1; }
static u64 either_sign(u64 value) { return one_in(2) ? value : -value; }

static u64 special_integer(unsigned bits) {
  const u64 nudge = below(3) - 1;
  switch (below(7)) {
    case 0:
      return nudge & ones(bits);
    case 1:
      return ((1UL << (bits - 1)) + nudge) & ones(bits);
    case 2:
      return either_sign((1UL << below(bits)) + nudge) & ones(bits);
    case 3:
      return either_sign((1UL << (bits / 2 - below(2))) + nudge) & ones(bits);
    case 4:
      return either_sign(below(bits + 3)) & ones(bits);
    default:
      return any() & ones(bits);
  }
}

static u64 special_float(unsigned bits) {
  // Where the integers and the narrower formats end.
  static const int kEdges[] = {0, 0, 0, 10, 15, 23, 31, 31, 52, 63, 63, 127, -14, -24, -126, -149};
  const unsigned fraction_bits = bits == 16 ? 10 : bits == 32 ? 23 : 52;
  const u64 top = ones(bits - 1 - fraction_bits);
  const u64 edge = top / 2 + kEdges[below(COUNT(kEdges))] + below(3) - 1;
  const u64 near_one = top / 2 + below(8) - 3;
  const u64 exponents[] = {0,    top,  1 + below(2), top - 1 - below(2), edge,
                           edge, edge, near_one,     near_one,           any()};
  const u64 one_bit = 1UL << below(fraction_bits);
  const u64 random = any();
  const u64 fractions[] = {
      0, 0, 1, ~0UL, one_bit, -one_bit, random, random, random & -one_bit, 1UL << (fraction_bits - 1)};
  const u64 exponent = exponents[below(COUNT(exponents))] & top;
  const u64 fraction = fractions[below(COUNT(fractions))] & ones(fraction_bits);
  return below(2) << (bits - 1) | exponent << fraction_bits | fraction;
}

// 64 bits of a vector. The lanes are floats if `bits` is negative.
static u64 special_lanes(int bits) {
  const unsigned width = bits < 0 ? -bits : bits;
  u64 lanes = 0;
  for (unsigned at = 0; at < 64; at += width)
    lanes |= (bits < 0 ? special_float(width) : special_integer(width)) << at;
  return lanes;
}
