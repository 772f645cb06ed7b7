// The rounds of AES, as FIPS 197 defines them, and multiplication without carries.
#include "emulator/x86/vector/form.hpp"

namespace faultline::x86::simd {
namespace {

using Block = std::array<u8, 16>;
using Columns = Lanes<u32>;

// In AES's field of 256 elements.
constexpr u8 field_product(u8 a, u8 b) {
  u8 product = 0;
  for (; b != 0; b >>= 1, a = a << 1 ^ (a >> 7) * 0x1b) product ^= (b & 1) * a;
  return product;
}

// Encryption, or decryption.
struct Cipher {
  std::array<u8, 256> substitute{};
  std::array<u32, 256> mix{};  // What a byte in the first row adds to its column.
  unsigned row_shift = 0;
};

constexpr Cipher make_cipher(bool inverse) {
  Cipher cipher{.row_shift = inverse ? 3U : 1U};
  const auto enter = [&](u8 byte, u8 reciprocal) {
    u8 image = 0x63;
    for (int turn = 0; turn < 5; ++turn) image ^= std::rotl(reciprocal, turn);
    cipher.substitute[inverse ? image : byte] = inverse ? byte : image;
  };
  enter(0, 0);
  // The powers of 3 are all the other bytes, and 0xf6 is its reciprocal.
  for (u8 i = 0, power = 1, reciprocal = 1; i < 255; ++i) {
    enter(power, reciprocal);
    power = field_product(power, 3);
    reciprocal = field_product(reciprocal, 0xf6);
  }
  const auto factors = inverse ? std::array<u8, 4>{14, 9, 13, 11} : std::array<u8, 4>{2, 1, 1, 3};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned row = 0; row < 4; ++row)
      cipher.mix[byte] |= u32{field_product(byte, factors[row])} << 8 * row;
  }
  return cipher;
}

constexpr Cipher kEncryption = make_cipher(false);
constexpr Cipher kDecryption = make_cipher(true);

// `term` says what the byte at a column and row adds to its column, were it in the first row.
Columns sum_columns(const auto& term) {
  const auto column = [&](unsigned i) {
    return term(i, 0) ^ std::rotl(term(i, 1), 8) ^ std::rotl(term(i, 2), 16) ^ std::rotl(term(i, 3), 24);
  };
  return Columns{column(0), column(1), column(2), column(3)};
}

template <const Cipher& kCipher, bool kMixes>
[[gnu::flatten]] Columns aes_round(Block block, Columns key) {
  return key ^ sum_columns([&](unsigned column, unsigned row) -> u32 {
           const u8 byte = kCipher.substitute[block[(column + row * kCipher.row_shift) % 4 * 4 + row]];
           return kMixes ? kCipher.mix[byte] : byte;
         });
}

Columns unmix_columns(Block /*a*/, Block b) {
  return sum_columns([&](unsigned column, unsigned row) { return kDecryption.mix[b[4 * column + row]]; });
}

Columns assist_key_schedule(Block /*a*/, Block b, u32 round_constant) {
  const Columns words = sum_columns(
      [&](unsigned column, unsigned row) -> u32 { return kEncryption.substitute[b[4 * column + row]]; });
  return Columns{words[1], std::rotr(words[1], 8) ^ round_constant, words[3],
                 std::rotr(words[3], 8) ^ round_constant};
}

// Takes four bits of the multiplier at a time.
Quads carryless_product(Quads a, Quads b, unsigned choices) {
  using Wide = unsigned __int128;
  const u64 multiplier = b[choices >> 4 & 1];
  std::array<Wide, 16> multiples;
  multiples[0] = 0;
  multiples[1] = a[choices & 1];
  for (unsigned i = 2; i < 16; i += 2) {
    multiples[i] = multiples[i / 2] << 1;
    multiples[i + 1] = multiples[i] ^ multiples[1];
  }
  Wide product = 0;
#pragma GCC unroll 16
  for (int shift = 60; shift >= 0; shift -= 4) product = product << 4 ^ multiples[multiplier >> shift & 15];
  return Quads{static_cast<u64>(product), static_cast<u64>(product >> 64)};
}

}  // namespace

bool translate_crypto(Form& form) {
  if (form.width != 16) return false;  // The wider forms are extensions of their own.
  switch (form.instruction.mnemonic) {
    BOTH(AESENC, form.halves(kernel<aes_round<kEncryption, true>>));
    BOTH(AESENCLAST, form.halves(kernel<aes_round<kEncryption, false>>));
    BOTH(AESDEC, form.halves(kernel<aes_round<kDecryption, true>>));
    BOTH(AESDECLAST, form.halves(kernel<aes_round<kDecryption, false>>));
    BOTH(AESIMC, form.halves(kernel<unmix_columns>));
    BOTH(AESKEYGENASSIST, form.halves(kernel<assist_key_schedule>));
    BOTH(PCLMULQDQ, form.halves(kernel<carryless_product>));
    default:
      return false;
  }
}

}  // namespace faultline::x86::simd
