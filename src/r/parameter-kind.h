// What the reader may assume of every value of a family's parameter.
#pragma once

#include <cstdint>

namespace rejectr {

// R/family-parameters.R has the same codes.
enum class ParameterKind : std::uint8_t { other, real, whole, logical };

}  // namespace rejectr
