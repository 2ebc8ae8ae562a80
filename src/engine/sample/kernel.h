// The inner steps of the bulk loops, which each instruction set supplies with the same results.
#ifndef REJECTR_SAMPLE_KERNEL_H
#define REJECTR_SAMPLE_KERNEL_H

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

#endif
