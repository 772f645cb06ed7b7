// The grader puts this before a student's steps. They share the standard library's types with faultline, so a
// library that lays those out in another way would make right work crash. GCC 10's std::span does.
#pragma once

#include <version>

#if !defined _GLIBCXX_RELEASE || _GLIBCXX_RELEASE < 11 || defined _GLIBCXX_DEBUG
#error "the standard library must be that of GCC 11 or later, and not in its debug mode"
#endif
