// Other projects' ideas of right arithmetic. They take minutes, so they run only if FAULTLINE_THOROUGH is
// set.
#include "tests/support/machine.hpp"

namespace faultline::testing {
namespace {

Arguments python_script(const std::string& script) { return {"/usr/bin/python3", "-IBc", script}; }

bool python_has(const std::string& module) {
  const bool found = native(python_script("import " + module)).status == 0;
  if (!found) skip("/usr/bin/python3 has no module " + module);
  return found;
}

// Prints how each of a module's tests ends, without the time that they took.
constexpr const char* kRunUnitTests = R"(
import io, re, sys, unittest
report = io.StringIO()
unittest.TextTestRunner(report, verbosity=2).run(unittest.defaultTestLoader.loadTestsFromName(sys.argv[1]))
print(re.sub(r"(Ran \d+ tests) in .*", r"\1", report.getvalue()))
)";

constexpr const char* kProvokeNumpy = R"(
import numpy as np
for kind in np.float32, np.float64, np.longdouble:
    limits = np.finfo(kind)
    for operation, a, b in ((np.divide, 1, 0), (np.divide, 0, 0), (np.multiply, limits.max, 2),
                            (np.divide, limits.tiny, 3), (np.divide, 1, 4)):
        with np.errstate(all="raise"):
            try:
                print(operation(np.full(19, a, kind), np.full(19, b, kind))[-1])
            except FloatingPointError as error:
                print(str(error).partition(" encountered")[0])
)";

}  // namespace

TEST_CASE("CPython's own tests end as they do natively") {
  if (!thorough()) return skip("CPython's tests run only if FAULTLINE_THOROUGH is set");
  if (!python_has("test.test_math")) return;
  for (const std::string& name : words("math float cmath struct re mmap")) {
    CAPTURE(name);
    Arguments command = python_script(kRunUnitTests);
    command.push_back("test.test_" + name);
    const RunResult expected = native(command);
    REQUIRE(contains(expected.out, "... ok"));
    check_same(emulated("", command), expected);
  }
}

TEST_CASE("numpy raises each floating-point error") {
  if (!thorough()) return skip("numpy is tried only if FAULTLINE_THOROUGH is set");
  if (!python_has("numpy")) return;
  const std::string each = "divide by zero\ninvalid value\noverflow\nunderflow\n0.25\n";
  CHECK(emulated("", python_script(kProvokeNumpy)).out == each + each + each);
}

}  // namespace faultline::testing
