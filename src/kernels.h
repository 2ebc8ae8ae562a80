// The generator, compiled for each instruction set.
#ifndef REJECTR_KERNELS_H
#define REJECTR_KERNELS_H

#include <rejectr/lanes.h>

#include <string>
#include <vector>

// MinGW does not align the stack for AVX values.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(REJECTR_PORTABLE)
#define REJECTR_X86_KERNELS
#endif

namespace rejectr {

struct NamedKernel {
  std::string name;
  Kernel kernel;
};

namespace kernels {

using Words2 = std::uint64_t __attribute__((vector_size(16)));
using Doubles2 = double __attribute__((vector_size(16)));

inline void portable(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words2, Doubles2>(lanes, shift, chunk);
}

#ifdef REJECTR_X86_KERNELS
using Words4 = std::uint64_t __attribute__((vector_size(32)));
using Doubles4 = double __attribute__((vector_size(32)));
using Words8 = std::uint64_t __attribute__((vector_size(64)));
using Doubles8 = double __attribute__((vector_size(64)));

__attribute__((target("avx2"))) inline void avx2(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words4, Doubles4>(lanes, shift, chunk);
}

__attribute__((target("avx512f"))) inline void avx512(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words8, Doubles8>(lanes, shift, chunk);
}
#endif

}  // namespace kernels

// The kernels that this processor runs, slowest first.
inline std::vector<NamedKernel> available_kernels() {
  std::vector<NamedKernel> found{{"portable", kernels::portable}};
#ifdef REJECTR_X86_KERNELS
  if (__builtin_cpu_supports("avx2")) found.push_back({"avx2", kernels::avx2});
  if (__builtin_cpu_supports("avx512f")) found.push_back({"avx512", kernels::avx512});
#endif
  return found;
}

}  // namespace rejectr

#endif
