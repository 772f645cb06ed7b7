// All that most tests need. Inside `namespace faultline::testing`, the project's names and these are in
// reach.
#pragma once

#include <doctest/doctest.h>

#include <ostream>  // doctest prints strings with it.

#include "tests/support/files.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/process.hpp"
