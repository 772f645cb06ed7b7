#include "tools/run/rehearsal.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "tools/reference_strings/recording.hpp"
#include "tools/run/host_signals.hpp"

namespace faultline {
namespace {

constexpr u64 kLongestSpooledInput = u64{1} << 30;

HostFd memory_file() {
  HostFd file(memfd_create("faultline", MFD_CLOEXEC));
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot hold the first pass");
  return file;
}

std::string path_of(const HostFd& file) { return "/proc/self/fd/" + std::to_string(file.get()); }

[[noreturn]] void cannot_rehearse(const std::string& why) {
  throw std::runtime_error("this policy runs the program twice, and " + why +
                           "; record one run with --references, and give that to `faultline replay`");
}

// A pipe that holds one byte, and then ends.
HostFd stand_in_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) cannot_rehearse("its input cannot be kept");
  HostFd reader(ends[0]);
  if (write(HostFd(ends[1]).get(), "\n", 1) != 1) cannot_rehearse("its input cannot be kept");
  return reader;
}

bool is_drained(const HostFd& pipe) {
  int waiting = 0;
  return ioctl(pipe.get(), FIONREAD, &waiting) != 0 || waiting == 0;
}

}  // namespace

Rehearsal::Rehearsal(Config& config, const std::vector<Program>& programs) {
  config.lockstep = true;

  // A pipe may never end, so it is read only if the programs turn out to want a byte that stands in for it.
  int& input = config.host.standard_streams[0];
  const int source = input;
  if (lseek(source, 0, SEEK_CUR) < 0 && errno == ESPIPE) {
    input_ = stand_in_pipe();
    input = input_.get();
  }
  bool harmless = record(config, programs);
  if (input_ && is_drained(input_)) {
    input_ = memory_file();
    input = input_.get();
    spool_input(source);
    config.host.spooled_input = true;
    harmless = record(config, programs);
  }
  if (!harmless) cannot_rehearse("this one changes files");
  future_ = reference_strings::future_of(path_of(recording_));
  config.future = future_.get();
  recording_ = {};
}

bool Rehearsal::record(const Config& config, const std::vector<Program>& programs) {
  const int input = config.host.standard_streams[0];
  const off_t start = lseek(input, 0, SEEK_CUR);
  recording_ = memory_file();
  reference_strings::RecordingWriter writer(path_of(recording_));
  Config first_pass = config;
  first_pass.memory.policy = choose_policy("clock");
  first_pass.host.rehearsal = true;
  first_pass.references = &writer;
  first_pass.sampled_references = nullptr;
  auto kernel = std::make_unique<Kernel>(first_pass);
  const HostSignals signals(*kernel);
  for (const Program& program : programs) kernel->start(program);
  const int status = kernel->run();
  if (const auto why = signals.overspending()) throw StartError(*why, status);
  if (HostSignals::heard_any()) throw StartError("the first pass was cut short", status);
  writer.finish();
  lseek(input, start, SEEK_SET);
  return !kernel->fs.refused_a_change();
}

void Rehearsal::spool_input(int source) const {
  if (isatty(source) != 0) cannot_rehearse("this one reads the terminal");
  std::vector<char> buffer(1 << 16);
  off_t size = 0;
  while (const ssize_t count = read(source, buffer.data(), buffer.size())) {
    if (HostSignals::timed_out()) throw StartError("the input did not end in time (--timeout)", 124);
    if (count < 0 || pwrite(input_.get(), buffer.data(), count, size) != count)
      cannot_rehearse("its input cannot be kept");
    size += count;
    if (static_cast<u64>(size) > kLongestSpooledInput) cannot_rehearse("its piped input is over 1 GiB");
  }
}

}  // namespace faultline
