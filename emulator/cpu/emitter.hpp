// Generates the code of a guest's instruction, for any architecture. Nothing here runs guest code: a Value
// stands for a number that the generated code will compute.
//
//   const Value address = emit.constant(0x1000);
//   emit.put(state.total, emit.get(state.total) + emit.load(address, 4));
#pragma once

#include <array>
#include <type_traits>

#include "emulator/types.hpp"
#include "emulator/unicorn/calls.h"

namespace faultline {

// 64 bits. It lasts until its instruction ends, and does not survive Emitter::when().
class Value {
 public:
  Value(Bridge* bridge, BridgeValue temporary) : bridge_(bridge), temporary_(temporary) {}
  BridgeValue temporary() const { return temporary_; }

  // A shift's count must be below 64.
  template <class Other>
  Value apply(GenOperation operation, Other other) const {
    return with(gen_compute(bridge_, operation, temporary_, as_temporary(other)));
  }
  Value operator+(auto other) const { return apply(kGenAdd, other); }
  Value operator-(auto other) const { return apply(kGenSubtract, other); }
  Value operator*(auto other) const { return apply(kGenMultiply, other); }
  Value operator&(auto other) const { return apply(kGenAnd, other); }
  Value operator|(auto other) const { return apply(kGenOr, other); }
  Value operator^(auto other) const { return apply(kGenXor, other); }
  Value operator<<(auto other) const { return apply(kGenShiftLeft, other); }
  Value operator>>(auto other) const { return apply(kGenShiftRight, other); }

  Value zero_extended(unsigned bytes) const { return with(gen_extend(bridge_, temporary_, bytes, false)); }
  Value sign_extended(unsigned bytes) const { return with(gen_extend(bridge_, temporary_, bytes, true)); }
  Value byte_swapped() const { return with(gen_swap_bytes(bridge_, temporary_)); }
  Value count_ones() const { return with(gen_count_ones(bridge_, temporary_)); }
  // 1 or 0.
  Value is(GenCondition condition, auto other) const {
    return with(gen_compare(bridge_, condition, temporary_, as_temporary(other)));
  }
  // `then` if the comparison holds.
  Value choose(GenCondition condition, auto other, auto then, auto otherwise) const {
    return with(gen_choose(bridge_, condition, temporary_, as_temporary(other), as_temporary(then),
                           as_temporary(otherwise)));
  }

 private:
  Value with(BridgeValue temporary) const { return {bridge_, temporary}; }
  static BridgeValue as_temporary(Value value) { return value.temporary_; }
  BridgeValue as_temporary(u64 number) const { return gen_constant(bridge_, number); }

  Bridge* bridge_;
  BridgeValue temporary_;
};

// "The state" is memory within bridge_state(), such as an x86::State.
//
// Any access to the guest's memory may end in a signal, after which the instruction starts again. So an
// instruction changes no register before its last access that can be refused.
class Emitter {
 public:
  explicit Emitter(Bridge* bridge) : bridge_(bridge) {}
  Bridge* bridge() const { return bridge_; }

  Value constant(u64 number) const { return value(gen_constant(bridge_, number)); }

  // 1, 2, 4 or 8 bytes of the state, extended with zeros.
  Value get(const void* place, unsigned bytes) const {
    return value(gen_get(bridge_, nullptr, reinterpret_cast<uintptr_t>(place), bytes, false));
  }
  void put(void* place, unsigned bytes, Value contents) const {
    gen_put(bridge_, nullptr, reinterpret_cast<uintptr_t>(place), bytes, contents.temporary());
  }
  template <class Field>
  Value get(const Field& field) const {
    return get(&field, sizeof field);
  }
  template <class Field>
  void put(Field& field, Value contents) const {
    put(&field, sizeof field, contents);
  }

  // Works on each lane of 8, 16 or 32 bytes of the state, with the host's vector instructions. The operands
  // are aligned to 16 (to 8, for 8 bytes), and may be the same.
  void lanes(GenLaneOperation operation, unsigned lane_bytes, void* result, const void* a, const void* b,
             unsigned bytes) const;
  // `shift` is one of the three shifts, and `count` is below the lane's width.
  void shift_lanes(GenOperation shift, unsigned lane_bytes, void* result, const void* a, unsigned count,
                   unsigned bytes) const;

  // 1, 2, 4 or 8 bytes of the guest's memory, extended with zeros.
  Value load(Value address, unsigned bytes) const;
  void store(Value address, unsigned bytes, Value contents) const;
  // These move up to kWidestAccess bytes between the guest's memory and the state, all or none, as one
  // reference. An address that is not a multiple of `alignment` is an exception.
  static constexpr unsigned kWidestAccess = 1024;
  void load_bytes(void* destination, Value address, unsigned bytes, unsigned alignment = 1) const;
  void store_bytes(Value address, const void* source, unsigned bytes, unsigned alignment = 1) const;
  // References memory as a store would, but changes nothing. After it, that store cannot be refused.
  void prepare_store(Value address, unsigned bytes, unsigned alignment = 1) const;

  // Calls a function with up to six arguments: Values, numbers, or pointers into the state. It must not
  // throw. Only as many low bytes of the result mean anything as its type has.
  template <class Result, class... Parameters, class... Arguments>
  Value call(GenEffects effects, Result (*function)(Parameters...), Arguments... arguments) const {
    static_assert(sizeof...(Parameters) == sizeof...(Arguments) && sizeof...(Arguments) <= 6);
    const std::array<BridgeValue, sizeof...(Arguments)> values{argument(arguments)...};
    return value(
        gen_call(bridge_, reinterpret_cast<void (*)()>(function), effects, values.data(), values.size()));
  }

  // Generates `body` so that it runs only if `condition` is not 0. No earlier Value may be used inside or
  // afterwards: keep what is needed in the state.
  void when(Value condition, const auto& body) const {
    BridgeLabel skip = gen_label(bridge_);
    gen_branch(bridge_, kGenEqual, condition.temporary(), gen_constant(bridge_, 0), skip);
    scoped(body);
    gen_place_label(bridge_, skip);
  }
  // Frees the Values that `body` made. An instruction may have about a hundred at a time.
  void scoped(const auto& body) const {
    const unsigned mark = gen_mark(bridge_);
    body();
    gen_release(bridge_, mark);
  }

  Value value(BridgeValue temporary) const { return {bridge_, temporary}; }

 private:
  template <class Argument>
  BridgeValue argument(Argument given) const {
    if constexpr (std::is_same_v<Argument, Value>) {
      return given.temporary();
    } else if constexpr (std::is_pointer_v<Argument>) {
      return gen_pointer(bridge_, given);
    } else {
      return gen_constant(bridge_, static_cast<u64>(given));
    }
  }

  Bridge* bridge_;
};

}  // namespace faultline
