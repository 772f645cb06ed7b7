#include "tools/report/page/pages.hpp"

namespace faultline {
namespace {

constexpr char kReportPage[] =
#include "embedded/report.html.inc"
    ;
constexpr char kReplayPage[] =
#include "embedded/replay.html.inc"
    ;

// JSON has '<' only in strings, where it can be escaped. Then no name can end the <script> that holds it.
std::string fill_page(std::string_view page, std::string_view json) {
  constexpr std::string_view kMarker = "%DATA%";
  const std::size_t marker = page.find(kMarker);
  std::string text(page.substr(0, marker));
  for (const char& c : json) text += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  return text.append(page.substr(marker + kMarker.size()));
}

}  // namespace

std::string report_page(std::string_view json) { return fill_page(kReportPage, json); }
std::string replay_page(std::string_view json) { return fill_page(kReplayPage, json); }

}  // namespace faultline
