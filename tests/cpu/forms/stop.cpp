#include "tests/cpu/forms/stop.hpp"

#include <cmath>
#include <limits>

namespace faultline::forms {

void allow_reciprocal_error(const Stop& stop) {
  if (!stop.completed) return;
  const Instruction& instruction = stop.instruction;
  const ZydisRegister destination = instruction.operand(0).reg.value;
  const Bytes source = stop.input(instruction.operand_count_visible - 1), host = stop.host.read(destination);
  Bytes got = stop.got.read(destination);
  const bool is_root = instruction.is("rsqrt* vrsqrt*");
  for (std::size_t lane = 0; lane < (instruction.name().ends_with("ss") ? 1 : got.size() / 4); ++lane) {
    const auto input = value_of<float>(source, lane), result = value_of<float>(got, lane);
    if (!std::isnormal(input)) continue;
    constexpr double kError = 1.5 / 4096;
    const double exact = 1 / (is_root ? std::sqrt(double{input}) : input);
    const bool may_be_flushed = std::abs(exact) * (1 - kError) < std::numeric_limits<float>::min();
    const bool is_flushed = result == 0 && std::signbit(result) == std::signbit(input);
    if ((std::isnormal(result) && std::abs(result / exact - 1) <= kError) || (may_be_flushed && is_flushed)) {
      std::copy_n(&host[lane * 4], 4, &got[lane * 4]);
    }
  }
  stop.got.write(destination, got);
}

void allow_two_ulps(const Stop& stop) {
  if (!stop.completed) return;
  constexpr u16 kInexact = 0x20;
  if ((stop.host.state.floats.status & kInexact) == 0) return;
  stop.allow_status(kC1);
  for (const ZydisRegister name : {ZYDIS_REGISTER_ST0, ZYDIS_REGISTER_ST1}) {
    if (name == ZYDIS_REGISTER_ST1 && !stop.instruction.is("fsincos fptan")) continue;
    const auto host = value_of<long double>(stop.host.read(name)),
               got = value_of<long double>(stop.got.read(name));
    if (!std::isfinite(host) || !std::isfinite(got) || std::signbit(host) != std::signbit(got)) continue;
    if (std::nextafter(std::nextafter(got, host), host) == host) stop.allow_register(name);
  }
}

}  // namespace faultline::forms
