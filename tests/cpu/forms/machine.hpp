// A snapshot with its memory, and the way to its operands.
#pragma once

#include "tests/cpu/forms/stub.hpp"

namespace faultline::forms {

struct Machine : Snapshot {
  Bytes memory;

  u64 address_of_byte(std::size_t index) const;
  std::span<u8> memory_at(u64 first, std::size_t bytes);  // Empty unless all are within reach.

  // Whether the executor repairs the fault at this stop, in a trial that began at `start`.
  bool is_repaired(const Machine& start) const;

  // Where an instruction would find a memory operand. For a push, that is just below the stack pointer.
  u64 address_of(const Stub& stub, const Operand& operand) const;

  // Registers that the snapshot lacks, and memory out of reach, have no bytes.
  Bytes read(ZydisRegister name) const;
  Bytes read(const Stub& stub, const Operand& operand) const;
  void write(ZydisRegister name, const Bytes& value);
  void write(const Stub& stub, const Operand& operand, const Bytes& value);

 private:
  std::array<std::span<u8>, 2> pieces_of(ZydisRegister name);
};

// What a trial gave: a machine at each signal, and one at the end.
using Stops = std::vector<Machine>;

template <class T>
Bytes bytes_of(const T& value) {
  const auto* start = reinterpret_cast<const u8*>(&value);
  return {start, start + sizeof value};
}

template <class T>
T value_of(std::span<const u8> bytes, std::size_t lane = 0) {
  T value{};
  bytes = bytes.subspan(std::min(lane * sizeof value, bytes.size()));
  std::copy_n(bytes.begin(), std::min(sizeof value, bytes.size()), reinterpret_cast<u8*>(&value));
  return value;
}

}  // namespace faultline::forms
