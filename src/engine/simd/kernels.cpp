// The portable kernel, and the choice among kernels.
#include "engine/simd/kernels.h"

// MinGW does not align the stack for AVX values.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(REJECTR_PORTABLE)
#define REJECTR_X86_KERNELS
#include "engine/simd/avx2.h"
#endif

namespace rejectr {

namespace {

using Words2 = std::uint64_t __attribute__((vector_size(16)));
using Doubles2 = double __attribute__((vector_size(16)));

void portable(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words2, Doubles2>(lanes, shift, chunk);
}

void portable_scatter(Lanes& lanes, const Table& table, Placement& out) {
  scatter_with<false>(portable, lanes, table, out);
}

}  // namespace

const std::vector<Kernel>& available_kernels() {
  static const std::vector<Kernel> available = [] {
    std::vector<Kernel> found{{"portable", portable, portable_pretest, portable_scatter}};
#ifdef REJECTR_X86_KERNELS
    if (__builtin_cpu_supports("avx2")) {
      found.push_back({"avx2", kernels::avx2, kernels::avx2_pretest, kernels::avx2_scatter});
    }
#endif
    return found;
  }();
  return available;
}

}  // namespace rejectr
