// The generator, compiled for each instruction set.
#ifndef REJECTR_KERNELS_H
#define REJECTR_KERNELS_H

#include <rejectr/sieve.h>

#include <vector>

// MinGW does not align the stack for AVX values.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(REJECTR_PORTABLE)
#define REJECTR_X86_KERNELS
#include <immintrin.h>
#endif

namespace rejectr {

struct NamedKernel {
  const char* name;
  Kernel kernel;
  Sieve sieve;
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

__attribute__((target("avx512f,popcnt"))) inline std::size_t avx512_sieve(const Chunk& chunk,
                                                                          const Mesh& mesh,
                                                                          Proposals& kept) {
  const __m512i low = _mm512_loadu_si512(mesh.data()), high = _mm512_loadu_si512(&mesh[16]);
  const __m512i digits = _mm512_set1_epi32(digit_range - 1);
  std::size_t count = 0;
  for (std::size_t i = 0; i < chunk_size; i += 8) {
    const __m512i proposals = _mm512_load_si512(&chunk.top[i]);
    const __m512i tops = _mm512_maskz_srli_epi32(0xffff, proposals, 32 - mesh_bits);
    const __mmask16 passed = _mm512_cmplt_epu32_mask(_mm512_and_si512(proposals, digits),
                                                     _mm512_permutex2var_epi32(low, tops, high));
    _mm512_storeu_si512(&kept[count], _mm512_mask_compress_epi32(proposals, passed, proposals));
    count += __builtin_popcount(passed);
  }
  return count;
}
#endif

}  // namespace kernels

// The kernels that this processor runs, slowest first.
inline std::vector<NamedKernel> available_kernels() {
  std::vector<NamedKernel> found{{"portable", kernels::portable, portable_sieve}};
#ifdef REJECTR_X86_KERNELS
  if (__builtin_cpu_supports("avx2")) found.push_back({"avx2", kernels::avx2, portable_sieve});
  if (__builtin_cpu_supports("avx512f"))
    found.push_back({"avx512", kernels::avx512, kernels::avx512_sieve});
#endif
  return found;
}

inline Kernel fastest_kernel() {
  static const Kernel kernel = available_kernels().back().kernel;
  return kernel;
}

}  // namespace rejectr

#endif
