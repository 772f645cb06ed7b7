// A Bridge begins with a pointer to its guest's functions. In C++ each name calls through that.
#pragma once

#include "emulator/unicorn/call_list.h"
#include "emulator/unicorn/generate.h"

typedef struct BridgeCalls {
#define BRIDGE_MEMBER(name) __typeof__(name)* to_##name;
  BRIDGE_CALLS(BRIDGE_MEMBER)
#undef BRIDGE_MEMBER
} BridgeCalls;

#ifdef __cplusplus
namespace faultline {

template <auto kMember>
struct BridgeCall;

template <class Result, class... Parameters, Result (*BridgeCalls::*kMember)(Bridge*, Parameters...)>
struct BridgeCall<kMember> {
  Result operator()(Bridge* bridge, Parameters... arguments) const {
    return ((*reinterpret_cast<const BridgeCalls**>(bridge))->*kMember)(bridge, arguments...);
  }
};

#define BRIDGE_CALL(name) inline constexpr BridgeCall<&BridgeCalls::to_##name> name;
BRIDGE_CALLS(BRIDGE_CALL)
#undef BRIDGE_CALL

}  // namespace faultline
#endif
