#include "include/faultline/machine.hpp"
#include "kernel/exec/choose_isa.hpp"
#include "kernel/kernel.hpp"

namespace faultline {
namespace {

struct HandlerSink : EventSink {
  explicit HandlerSink(const EventHandler& on_each) : handler(on_each) {}
  void on_event(const Moment& moment, const Event& event) override { handler(moment, event); }
  const EventHandler& handler;
};

}  // namespace

int run_program(const MachineSettings& settings, const std::vector<std::string>& arguments,
                const EventHandler& on_event) {
  if (settings.frames == 0 || arguments.empty())
    throw std::invalid_argument("a machine needs a frame and a program");
  if (settings.frames > kMostFrames)
    throw std::invalid_argument("a machine has at most " + std::to_string(kMostFrames) + " frames");
  Config config;
  config.machine.frames = settings.frames;
  config.memory.policy = choose_policy(settings.policy);
  config.memory.pageout = settings.pageout;
  config.max_instructions = settings.max_instructions;

  Program program{arguments};
  for (char** variable = environ; *variable != nullptr; ++variable)
    program.environment.emplace_back(*variable);
  choose_isa(config, program);
  HandlerSink sink(on_event);
  const auto kernel = std::make_unique<Kernel>(config);
  if (on_event) kernel->events.subscribe(sink);
  kernel->start(program);
  return kernel->run();
}

}  // namespace faultline
