// The inner steps of the bulk loops, which each instruction set supplies with the same results.
#pragma once

#include "engine/sample/lanes.h"
#include "engine/sample/place.h"
#include "engine/sample/pretest.h"

namespace rejectr {

struct Kernel {
  const char* name;
  Generate generate;
  Pretest pretest;
  Scatter scatter;
};

}  // namespace rejectr
