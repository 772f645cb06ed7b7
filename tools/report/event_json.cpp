#include "tools/report/event_json.hpp"

#include <array>

namespace faultline::report {
namespace {

constexpr std::array kEventTypes = {"fault",     "fill",        "evict",        "rescue", "write_back",
                                    "free",      "daemon_wake", "daemon_sleep", "file",   "map",
                                    "unmap",     "fork",        "exec",         "exit",   "sample",
                                    "mechanism", "notice",      "refused",      "phase"};
static_assert(kEventTypes.size() == std::variant_size_v<Event>);
constexpr std::array kAccesses = {"read", "write", "fetch"};
constexpr std::array kFillSources = {"zeros", "file", "swap", "copy", "compressed"};
constexpr std::array kEvictors = {"fault", "daemon", "program", "trimmer"};
constexpr std::array kForkKinds = {"fork", "vfork", "thread"};

struct EventFields {
  JsonWriter& json;
  PageSize page_size;

  void operator()(const event::Fault& fault) const {
    json.field("kind", name_of(fault.kind));
    word("access", kAccesses, fault.access);
    json.field("in_system_call", fault.in_system_call)
        .field("address", page_size.start_of(fault.vpn))
        .field("exact_address", page_size.start_of(fault.vpn) + fault.offset)
        .field("pc", fault.pc);
    page_and_frame(fault).field("waited_ns", fault.waited);
  }

  void operator()(const event::Fill& fill) const {
    page_and_frame(fill).field("ahead", fill.ahead);
    word("source", kFillSources, fill.source);
  }

  void operator()(const event::Evict& evict) const {
    page_and_frame(evict).field("why", evict.why);
    word("by", kEvictors, evict.by);
    if_present("hand", evict.hand);
  }

  void operator()(const event::Rescue& rescue) const { page_and_frame(rescue); }

  void operator()(const event::WriteBack& write) const {
    page_and_frame(write);
    if_present("slot", write.slot);
  }

  void operator()(const event::Free& free) const {
    json.field("page", free.page.value);
    if_present("frame", free.frame);
    if_present("slot", free.slot);
  }

  void operator()(const event::DaemonWake& wake) const { json.field("free_frames", wake.free_frames); }

  void operator()(const event::DaemonSleep& sleep) const {
    json.field("free_frames", sleep.free_frames).field("freed", sleep.freed);
  }

  void operator()(const event::File& file) const {
    json.field("file", file.number).field("path", file.host_path);
  }

  void operator()(const event::Map& map) const {
    const auto [read, write, execute] = map.protection;
    const std::string rights{read ? 'r' : '-', write ? 'w' : '-', execute ? 'x' : '-',
                             map.shared ? 's' : 'p'};
    bounds(map.range).field("protection", rights).field("name", map.name);
    if (map.file != 0) json.field("file", map.file).field("file_page", map.file_page);
  }

  void operator()(const event::Unmap& unmap) const { bounds(unmap.range); }

  void operator()(const event::Fork& fork) const {
    word("kind", kForkKinds, fork.kind);
    json.field("child", fork.child);
  }

  void operator()(const event::Exec& exec) const {
    json.field("path", exec.path).key("arguments").values(exec.arguments);
  }

  void operator()(const event::Exit& exit) const { json.field("status", exit.status); }

  void operator()(const event::Sample& sample) const {
    json.field("instructions", sample.instructions).field("resident_frames", sample.resident_frames);
    json.field("free_frames", sample.free_frames).field("swap_slots", sample.swap_slots);
  }

  void operator()(const event::Mechanism& step) const {
    json.field("name", step.name).field("amount", step.amount);
    if_present("page", step.page);
  }

  void operator()(const event::Notice& notice) const { json.field("text", notice.text); }

  void operator()(const event::Refused& refused) const {
    word("access", kAccesses, refused.access);
    json.field("address", refused.address).field("pc", refused.pc).field("handled", refused.handled);
  }

  void operator()(const event::Phase& phase) const {
    json.field("name", phase.name).field("instructions", phase.instructions);
  }

  JsonWriter& page_and_frame(const auto& details) const {
    return json.field("page", details.page.value).field("frame", details.frame.value);
  }

  JsonWriter& bounds(PageRange range) const {
    return json.field("start", page_size.start_of(range.first)).field("end", page_size.start_of(range.end));
  }

  void word(std::string_view key, const auto& words, auto choice) const {
    json.field(key, words[static_cast<std::size_t>(choice)]);
  }

  void if_present(std::string_view key, const auto& number) const {
    if (number) json.field(key, number->value);
  }
};

}  // namespace

void write_event_fields(JsonWriter& json, const Moment& moment, const Event& event, FaultSites sites) {
  json.field("type", kEventTypes[event.index()]).field("time_ns", moment.time);
  json.field("pid", moment.pid).field("tid", moment.tid);
  std::visit(EventFields{json, sites.page_size}, event);
  if (sites.code) json.field("function", sites.code->function);
  if (sites.code && sites.code->line != 0) json.field("line", sites.code->line_name());
  if (sites.data) json.field("data", sites.data->label()).field("region", sites.data->region);
  if (sites.allocation) json.field("allocation", sites.allocation->label());
}

}  // namespace faultline::report
