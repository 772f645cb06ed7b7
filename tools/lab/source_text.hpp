// Just enough reading of C++ to find a function, and to tell whether two are the same.
#pragma once

#include <string>
#include <vector>

namespace faultline::lab {

// The source with spaces for its comments and literals, so that every bracket left is a real one.
std::string code_only(std::string_view source);

// The bracket that closes the one at `open`, or npos.
std::size_t closing_bracket(const std::string& code, std::size_t open);

// The opening brace of each definition of `function`, in code that has no comments.
std::vector<std::size_t> bodies_of(const std::string& code, const std::string& function);

// A word, a literal or one mark, and its place in the source.
struct Token {
  std::string text;
  std::size_t start;
  std::size_t end;

  bool operator==(const Token& other) const { return text == other.text; }
};

// The tokens that a formatter cannot change. There are no comments, adjacent strings are one, and the braces
// around a single simple statement are left out.
std::vector<Token> tokens_of(std::string_view source);

}  // namespace faultline::lab
