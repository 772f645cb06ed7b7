// An event as JSON, for the JSON Lines export and for the page's step-through view.
#pragma once

#include "tools/report/json_writer.hpp"
#include "tools/report/view.hpp"

namespace faultline::report {

// Adds to an object that is open.
void write_event_fields(JsonWriter& json, const Moment& moment, const Event& event, FaultSites sites);

}  // namespace faultline::report
