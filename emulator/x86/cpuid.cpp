#include "emulator/x86/cpuid.hpp"

#include <cstring>

#include "emulator/x86/save_area.hpp"

namespace faultline::x86 {
namespace {

// It leaves out what no seed can repeat (RDRAND), and fast `rep movsb`, which here takes a block for every
// byte.
CpuidLeaf v2_leaf(u32 leaf) {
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

CpuidLeaf v3_leaf(u32 leaf, u32 subleaf) {
  constexpr u32 kSaveAreaLeaf = 0xd;
  const auto [eax, ebx, ecx, edx] = v2_leaf(leaf);
  switch (leaf) {
    case 0:
      return {kSaveAreaLeaf, ebx, ecx, edx};
    case 1:
      // The family is Zen's, as some libraries go by that. FMA, MOVBE, XSAVE, OSXSAVE, AVX and F16C.
      return {0x800f12, ebx, ecx | 0x3c401000, edx};
    case 7:
      return subleaf == 0 ? CpuidLeaf{0, 0x128, 0, 0} : CpuidLeaf{};  // BMI1, AVX2 and BMI2
    case kSaveAreaLeaf:
      if (subleaf == 0) return {kAllComponents, sizeof(SaveArea), sizeof(SaveArea), 0};
      if (subleaf == 2) return {sizeof(SaveArea::upper_halves), offsetof(SaveArea, upper_halves), 0, 0};
      return {};
    case 0x80000001:
      return {eax, ebx, ecx | 0x20, edx};  // LZCNT
    default:
      return {eax, ebx, ecx, edx};
  }
}

}  // namespace

CpuidLeaf cpuid(Level level, u32 leaf, u32 subleaf) {
  return level == Level::V2 ? v2_leaf(leaf) : v3_leaf(leaf, subleaf);
}

std::string feature_names(Level level) {
  std::string names =
      "fpu tsc cx8 cmov clflush mmx fxsr sse sse2 syscall nx rdtscp lm "
      "pni pclmulqdq ssse3 cx16 sse4_1 sse4_2 popcnt aes lahf_lm";
  if (level == Level::V3) names += " fma movbe xsave avx f16c abm bmi1 avx2 bmi2";
  return names;
}

}  // namespace faultline::x86
