// The kernels that this processor runs.
#pragma once

#include "engine/sample/kernel.h"

namespace rejectr {

// Slowest first.
const std::vector<Kernel>& available_kernels();

inline const Kernel& fastest_kernel() { return available_kernels().back(); }

}  // namespace rejectr
