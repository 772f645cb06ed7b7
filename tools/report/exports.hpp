// A trace in the forms that other tools read.
#pragma once

#include "tools/support/atomic_file.hpp"
#include "tools/trace/reader.hpp"

namespace faultline::report {

// Every event, one JSON object a line.
void export_json_lines(trace::Reader& trace, AtomicFile& out);

// "program;caller;function faults" lines, for flame graphs.
void export_folded_stacks(trace::Reader& trace, AtomicFile& out);

// Chrome's Trace Event format, which Perfetto opens.
void export_perfetto(trace::Reader& trace, AtomicFile& out);

}  // namespace faultline::report
