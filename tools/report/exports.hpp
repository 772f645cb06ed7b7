// A trace in the forms that other tools read.
#pragma once

#include "tools/report/view.hpp"
#include "tools/support/atomic_file.hpp"

namespace faultline::report {

// Every event, one JSON object a line.
void export_json_lines(const Source& source, AtomicFile& out);

// "program;caller;function faults" lines, for flame graphs.
void export_folded_stacks(const Source& source, AtomicFile& out);

// The same stacks for pprof, with major faults and the time waited.
void export_pprof(const Source& source, AtomicFile& out);

// Chrome's Trace Event format, which Perfetto opens.
void export_perfetto(const Source& source, AtomicFile& out);

}  // namespace faultline::report
