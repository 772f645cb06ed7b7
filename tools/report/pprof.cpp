// pprof's profile.proto, without compression, which its readers accept. It takes only numbers and byte
// strings of the protocol buffer encoding.
#include "tools/report/exports.hpp"
#include "tools/report/tally.hpp"
#include "tools/support/text.hpp"

namespace faultline::report {
namespace {

class Message {
 public:
  Message& number(u32 field, u64 value) { return varint(field << 3).varint(value); }
  Message& text(u32 field, std::string_view value) {
    varint(field << 3 | 2).varint(value.size()).bytes.append(value);
    return *this;
  }
  Message& message(u32 field, const Message& inner) { return text(field, inner.bytes); }

  std::string bytes;

 private:
  Message& varint(u64 value) {
    for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
    bytes += static_cast<char>(value);
    return *this;
  }
};

// The numbers of the fields.
enum ProfileField : u8 {
  kSampleType = 1,
  kSample,
  kMapping,
  kLocation,
  kFunction,
  kString,
  kDefaultSampleType = 14
};
enum ValueTypeField : u8 { kType = 1, kUnit };
enum SampleField : u8 { kLocationId = 1, kValue };
enum LocationField : u8 { kId = 1, kMappingId, kLine = 4 };
enum MappingField : u8 { kHasFunctions = 7, kHasFilenames, kHasLineNumbers };
enum LineField : u8 { kFunctionId = 1, kLineNumber };
enum FunctionField : u8 { kName = 2, kFilename = 4 };

class Profile final : public View {
 public:
  using View::View;

  std::string bytes() {
    strings_.number_of("");
    for (const auto& [type, unit] :
         {std::pair("faults", "count"), {"major_faults", "count"}, {"waited", "nanoseconds"}})
      profile_.message(
          kSampleType,
          Message().number(kType, strings_.number_of(type)).number(kUnit, strings_.number_of(unit)));
    profile_.number(kDefaultSampleType, strings_.number_of("faults"));
    // One mapping that has its names already keeps pprof from looking for programs.
    profile_.message(kMapping, Message()
                                   .number(kId, 1)
                                   .number(kHasFunctions, 1)
                                   .number(kHasFilenames, 1)
                                   .number(kHasLineNumbers, 1));
    for (const auto& [stack, tally] : stacks_) {
      Message sample;
      for (const u32 site : stack) sample.number(kLocationId, location_of(site));
      profile_.message(kSample, sample.number(kValue, tally.faults)
                                    .number(kValue, tally.major_faults())
                                    .number(kValue, tally.waited));
    }
    for (u32 number = 0; number < strings_.size(); ++number) profile_.text(kString, strings_[number]);
    return profile_.bytes;
  }

 private:
  void see(const Seen& seen) override {
    const auto* fault = std::get_if<event::Fault>(&seen.event);
    if (!fault || !seen.is_selected) return;
    std::vector<u32> stack{seen.code};
    for (const VirtAddr caller : seen.callers) stack.push_back(sites_.code_at(seen.moment.pid, caller));
    stacks_[stack].add(*fault, false);
  }

  // Identifiers count from 1.
  u64 location_of(u32 site) {
    if (!locations_.insert(site).second) return site + 1;
    const CodeSite& code = sites_.code(site);
    const std::pair names(strings_.number_of(escape_terminal(code.function)),
                          strings_.number_of(escape_terminal(code.path)));
    const bool is_new = !functions_.contains(names);
    const u64 function = functions_.number_of(names) + 1;
    if (is_new)
      profile_.message(
          kFunction,
          Message().number(kId, function).number(kName, names.first).number(kFilename, names.second));
    const Message line = Message().number(kFunctionId, function).number(kLineNumber, code.line);
    profile_.message(kLocation, Message().number(kId, site + 1).number(kMappingId, 1).message(kLine, line));
    return site + 1;
  }

  std::map<std::vector<u32>, Tally> stacks_;
  Message profile_;
  Numbering<std::string> strings_;
  Numbering<std::pair<u32, u32>> functions_;
  std::set<u32> locations_;
};

}  // namespace

void export_pprof(const Source& source, AtomicFile& out) {
  Profile profile(source);
  source.trace.play(profile);
  out.write(profile.bytes());
}

}  // namespace faultline::report
