// The inner steps of the bulk loops, which each instruction set supplies with the same results.
#ifndef REJECTR_KERNEL_H
#define REJECTR_KERNEL_H

#include "lanes.h"
#include "place.h"
#include "sieve.h"

namespace rejectr {

struct Kernel {
  const char* name;
  Generate generate;
  Sieve sieve;
  Scatter scatter;
};

}  // namespace rejectr

#endif
