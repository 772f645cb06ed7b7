#include "emulator/x86/cpuid.hpp"

#include <cstring>

namespace faultline::x86 {

// An x86-64-v2 processor. It leaves out what no seed can repeat (RDRAND), and fast `rep movsb`, which here
// takes a block for every byte.
CpuidLeaf cpuid(u32 leaf, u32 /*subleaf*/) {
  constexpr char kBrand[48] = "faultline virtual processor";
  CpuidLeaf brand{};
  switch (leaf) {
    case 0:
      return {1, 0x68747541, 0x444d4163, 0x69746e65};  // "AuthenticAMD", whose cache leaves are the simplest
    case 1:
      return {0x100f23, 0x800, 0x02982203, 0x078b8111};  // up to SSE4.2, with AES, PCLMUL, CX16 and POPCNT
    case 0x80000000:
      return {0x80000008, 0, 0, 0};
    case 0x80000001:
      return {0, 0, 0x1, 0x28100800};  // LAHF; long mode, RDTSCP, NX and SYSCALL
    case 0x80000002:
    case 0x80000003:
    case 0x80000004:
      std::memcpy(brand.data(), kBrand + sizeof brand * (leaf - 0x80000002), sizeof brand);
      return brand;
    case 0x80000005:
      return {0, 0, 0x40020140, 0x40020140};  // 64 KiB first-level caches
    case 0x80000006:
      return {0, 0, 0x02008140, 0x00808140};  // 512 KiB and 16 MiB behind them
    case 0x80000008:
      return {0x3030, 0, 0, 0};  // 48-bit addresses, one core
    default:
      return {};
  }
}

}  // namespace faultline::x86
