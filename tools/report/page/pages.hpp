// The HTML pages, each one file that needs no network. Their sources are in this folder.
#pragma once

#include <string>
#include <string_view>

namespace faultline {

// `json` is what report/html_page.cpp writes.
std::string report_page(std::string_view json);

// `json` is what `replay --json --steps on` prints.
std::string replay_page(std::string_view json);

}  // namespace faultline
