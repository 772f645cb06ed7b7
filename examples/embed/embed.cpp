// Runs a program in 64 frames, and counts its faults by kind.
#include <faultline/machine.hpp>
#include <iostream>
#include <map>

int main(int argc, char** argv) {
  using namespace faultline;
  std::map<std::string_view, long> faults;
  const auto count = [&](const Moment&, const Event& event) {
    if (const auto* fault = std::get_if<event::Fault>(&event)) ++faults[name_of(fault->kind)];
  };
  try {
    const int status = run_program({.frames = 64}, {argv + 1, argv + argc}, count);
    for (const auto& [kind, number] : faults) std::cout << number << ' ' << kind << " faults\n";
    return status;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 125;
  }
}
