#include "tools/report/json_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace faultline::report {

JsonWriter& JsonWriter::value(std::string_view text) {
  const auto is_plain = [](unsigned char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  if (std::all_of(text.begin(), text.end(), is_plain)) {
    raw("\"").text_.append(text).push_back('"');
    return *this;
  }
  return raw(nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace));
}

JsonWriter& JsonWriter::value(i64 number) { return raw(fmt::format_int(number).c_str()); }
JsonWriter& JsonWriter::value(u64 number) { return raw(fmt::format_int(number).c_str()); }
JsonWriter& JsonWriter::value(VirtAddr address) { return raw(fmt::format("\"{:#x}\"", address.value)); }

JsonWriter& JsonWriter::raw(std::string_view json) {
  if (needs_comma_) text_ += ',';
  text_ += json;
  needs_comma_ = true;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  raw("\"").text_.append(name).append("\":");
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  raw({&bracket, 1});
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  text_ += bracket;
  needs_comma_ = true;
  return *this;
}

void JsonWriter::clear() {
  text_.clear();
  needs_comma_ = false;
}

}  // namespace faultline::report
