// A fault is a slice on its thread's track. The daemon and the counters belong to a process of their own.
#include <fmt/format.h>

#include "tools/report/event_json.hpp"
#include "tools/report/exports.hpp"
#include "tools/report/occupancy.hpp"
#include "tools/report/summary.hpp"

namespace faultline::report {
namespace {

class PerfettoExport final : public View {
 public:
  PerfettoExport(const Source& source, AtomicFile& out)
      : View(source), occupancy_(source.trace.run().frames), out_(out) {
    name_process(kKernel, "faultline kernel");
    record("M", "thread_name", daemon_woke_, [&] { json_.field("name", "pageout daemon"); });
  }

 private:
  void see(const Seen& seen) override {
    const Moment& moment = seen.moment;
    const Event& event = seen.event;
    const auto details = [&] { write_event_fields(json_, moment, event, seen.sites); };
    const Moment kernel{moment.time, kKernel, kKernel};
    occupancy_.add(event);
    is_selected_ = seen.is_selected;
    if (moment.time >= next_counters_ || std::holds_alternative<event::Sample>(event)) counters(kernel);
    std::visit(
        Overloaded{
            [&](const event::Fault& fault) { slice(moment, fault.waited, name_of(fault.kind), details); },
            [&](const event::DaemonWake&) { daemon_woke_ = kernel; },
            [&](const event::DaemonSleep&) {
              slice(daemon_woke_, moment.time - std::min(daemon_woke_.time, moment.time), "pageout", details);
            },
            [&](const event::Exec& exec) {
              name_process(moment.pid, command_line(exec.arguments));
              record("i", "exec", moment, details);
            },
            [&](const event::Fork& fork) {
              if (fork.kind != ForkKind::Thread) name_process(fork.child, names_[moment.pid]);
              record("i", "fork", moment, details);
            },
            [&](const event::Exit&) { record("i", "exit", moment, details); },
            [&](const event::Notice&) { record("i", "notice", moment, details); },
            [&](const event::Refused&) { record("i", "refused", moment, details); },
            [&](const event::Phase&) { record("i", "phase", moment, details); },
            [](const auto&) {},
        },
        event);
  }

  static constexpr Pid kKernel = 1 << 30;

  static std::string microseconds(Nanoseconds time) {
    return fmt::format("{}.{:03}", time / 1000, time % 1000);
  }

  // `phase` is "X" for a slice, "i" for an instant, "C" for counters, and "M" for a name.
  void record(const char* phase, std::string_view name, const Moment& moment, auto write_arguments,
              std::optional<Nanoseconds> duration = {}) {
    if (!is_selected_ && *phase != 'M') return;
    out_.write(json_.text().empty() ? "\n" : ",\n");
    json_.clear();
    json_.object([&] {
      json_.field("ph", phase).field("name", name).field("pid", moment.pid).field("tid", moment.tid);
      json_.key("ts").raw(microseconds(moment.time));
      if (duration) json_.key("dur").raw(microseconds(*duration));
      json_.key("args").object(write_arguments);
    });
    out_.write(json_.text());
  }

  // A thread's slices may not overlap, but its waits can: it sleeps only at the end of a block of code.
  // None is empty, or Perfetto would show it as a part of the next.
  void slice(Moment start, Nanoseconds duration, std::string_view name, auto write_arguments) {
    Nanoseconds& busy_until = busy_until_[start.tid];
    const Nanoseconds end = std::max(start.time + duration, std::max(start.time, busy_until) + 1);
    start.time = std::max(start.time, busy_until);
    busy_until = end;
    record("X", name, start, write_arguments, end - start.time);
  }

  // The gap between readings grows with the run, so that a short one has enough and a long one not too many.
  void counters(const Moment& moment) {
    next_counters_ = moment.time + moment.time / 1000 + 1;
    record("C", "frames", moment, [&] {
      json_.field("resident", occupancy_.resident_frames()).field("free", occupancy_.free_frames());
    });
    record("C", "swap", moment, [&] { json_.field("slots", occupancy_.swap_slots()); });
  }

  void name_process(Pid pid, const std::string& name) {
    names_[pid] = name;
    record("M", "process_name", {0, pid, pid}, [&] { json_.field("name", name); });
  }

  bool is_selected_ = false;
  Occupancy occupancy_;
  AtomicFile& out_;
  JsonWriter json_;
  Moment daemon_woke_{0, kKernel, kKernel};
  Nanoseconds next_counters_ = 0;
  std::map<Pid, Nanoseconds> busy_until_;
  std::map<Pid, std::string> names_;
};

}  // namespace

void export_perfetto(const Source& source, AtomicFile& out) {
  out.write(R"({"displayTimeUnit":"ns","traceEvents":[)");
  PerfettoExport events(source, out);
  source.trace.play(events);
  out.write("\n]}\n");
}

}  // namespace faultline::report
