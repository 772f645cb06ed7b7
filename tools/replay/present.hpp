// The forms in which `replay` gives its findings.
#pragma once

#include "tools/replay/findings.hpp"
#include "tools/replay/frame_table.hpp"

namespace faultline::replay {

void add_findings(Document& document, const Findings& findings, const FrameTableOptions& options);

std::string as_json(const Findings& findings);
std::string as_csv(const Findings& findings);
std::string as_svg(const Findings& findings);

}  // namespace faultline::replay
