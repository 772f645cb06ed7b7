// Where a test finds the checkout, the build and other programs.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace faultline::testing {

std::string source_path(std::string_view relative = "");  // Such as "tests/samples/x".
std::string build_path(std::string_view relative = "");
std::string faultline_path();
std::string userland(std::string_view program);  // Such as "matrix".

// Prints "SKIPPED: why". The test may go on with what it can still check: unless that fails, the program ends
// with kSkippedStatus, which CTest counts as skipped.
void skip(std::string_view why);
bool anything_skipped();
inline constexpr int kSkippedStatus = 77;

// A file in ../shared/traces beside the checkout, or a program on PATH. If it is absent, these call skip().
std::optional<std::string> shared_trace(std::string_view name);
std::optional<std::string> host_program(std::string_view name);

}  // namespace faultline::testing
