// An event as JSON, for the JSON Lines export and for the page's step-through view.
#pragma once

#include "tools/report/attribution.hpp"
#include "tools/report/json_writer.hpp"

namespace faultline::report {

// Where a fault happened. Other events have neither.
struct FaultSites {
  const CodeSite* code = nullptr;
  const DataSite* data = nullptr;
  PageSize page_size = kSmallestPage;  // Any event has this.
};

// Applies `event` to `sites`, and looks it up there.
FaultSites follow(Attribution& sites, const Moment& moment, const Event& event);

// Adds to an object that is open.
void write_event_fields(JsonWriter& json, const Moment& moment, const Event& event, FaultSites sites);

}  // namespace faultline::report
