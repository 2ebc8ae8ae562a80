// The portable kernel, and the choice among kernels.
#pragma once

#include "engine/sample/kernel.h"

#include <vector>

// MinGW does not align the stack for AVX values.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(REJECTR_PORTABLE)
#define REJECTR_X86_KERNELS
#include "engine/simd/avx2.h"
#include "engine/simd/avx512.h"
#endif

namespace rejectr {

namespace kernels {

using Words2 = std::uint64_t __attribute__((vector_size(16)));
using Doubles2 = double __attribute__((vector_size(16)));

inline void portable(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words2, Doubles2>(lanes, shift, chunk);
}

}  // namespace kernels

// The kernels that this processor runs, slowest first.
inline const std::vector<Kernel>& available_kernels() {
  static const std::vector<Kernel> available = [] {
    using namespace kernels;
    std::vector<Kernel> found{
        {"portable", portable, portable_pretest, scatter<portable, portable_place<false>>}};
#ifdef REJECTR_X86_KERNELS
    if (__builtin_cpu_supports("avx2")) {
      found.push_back({"avx2", avx2, avx2_pretest, avx2_scatter});
    }
    if (__builtin_cpu_supports("avx512f")) {
      found.push_back({"avx512", avx512, avx512_pretest, scatter<avx512, avx512_place>});
    }
#endif
    return found;
  }();
  return available;
}

inline const Kernel& fastest_kernel() { return available_kernels().back(); }

}  // namespace rejectr
