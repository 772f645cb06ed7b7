#include "tools/report/json_writer.hpp"

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

namespace faultline::report {

inline void JsonWriter::append(std::string_view text) {
  const std::size_t size = text_.size();
  text_.resize(size + text.size());
  text.copy(text_.data() + size, text.size());
}

JsonWriter& JsonWriter::value(std::string_view text) {
  const auto is_plain = [](unsigned char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  if (!std::all_of(text.begin(), text.end(), is_plain)) {
    return raw(nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace));
  }
  open('"').append(text);
  return close('"');
}

JsonWriter& JsonWriter::value(i64 number) { return raw(fmt::format_int(number).c_str()); }
JsonWriter& JsonWriter::value(u64 number) { return raw(fmt::format_int(number).c_str()); }

JsonWriter& JsonWriter::value(VirtAddr address) {
  char text[18] = "0x";
  return value(std::string_view(text, std::to_chars(text + 2, std::end(text), address.value, 16).ptr));
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  if (needs_comma_) text_.push_back(',');
  append(json);
  needs_comma_ = true;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  open('"').append(name);
  append("\":");
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  if (needs_comma_) text_.push_back(',');
  text_.push_back(bracket);
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  text_.push_back(bracket);
  needs_comma_ = true;
  return *this;
}

void JsonWriter::clear() {
  text_.clear();
  needs_comma_ = false;
}

}  // namespace faultline::report
