// The inner steps of the bulk loops, for processors with AVX-512.
#pragma once

#include <immintrin.h>

#include "engine/sample/kernel.h"

namespace rejectr::kernels {

using Words8 = std::uint64_t __attribute__((vector_size(64)));
using Doubles8 = double __attribute__((vector_size(64)));

__attribute__((target("avx512f"))) inline void avx512(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words8, Doubles8>(lanes, shift, chunk);
}

__attribute__((target("avx512f,popcnt"))) inline std::size_t avx512_pretest(
    const Chunk& chunk, const Thresholds& thresholds, Proposals& kept) {
  const __m512i low = _mm512_loadu_si512(thresholds.data()),
                high = _mm512_loadu_si512(&thresholds[16]);
  const __m512i digits = _mm512_set1_epi32(digit_range - 1);
  std::size_t count = 0;
  for (std::size_t i = 0; i < chunk_size; i += 8) {
    const __m512i proposals = _mm512_load_si512(&chunk.top[i]);
    const __m512i tops = _mm512_maskz_srli_epi32(0xffff, proposals, 32 - threshold_bits);
    const __mmask16 passed = _mm512_cmplt_epu32_mask(_mm512_and_si512(proposals, digits),
                                                     _mm512_permutex2var_epi32(low, tops, high));
    _mm512_storeu_si512(&kept[count], _mm512_mask_compress_epi32(proposals, passed, proposals));
    count += __builtin_popcount(passed);
  }
  return count;
}

__attribute__((target("avx512f"))) inline __m512d four_slots(const Slot* slots,
                                                             const std::uint64_t* top) {
  __m512 quarters = _mm512_setzero_ps();
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    const __m128 slot = _mm_castpd_ps(_mm_loadu_pd(&slots[top[2 * k]].origin));
    quarters = _mm512_mask_broadcast_f32x4(quarters, 0xf << (4 * k), slot);
  }
  return _mm512_castps_pd(quarters);
}

__attribute__((target("avx512f"))) inline Misses avx512_place(const Chunk& chunk,
                                                              const Table& table, double* out,
                                                              const double* next) {
  const Slot* slots = table.slots().data();
  const __m512i packed = _mm512_set1_epi64(static_cast<std::int64_t>(table.packed()));
  std::array<std::uint8_t, sizeof(Misses)> bytes{};
  for (std::size_t i = 0; i < chunk_size; i += 8) {
    __builtin_prefetch(next + i, 1);
    const __m512d even = four_slots(slots, &chunk.top[i]),
                  odd = four_slots(slots, &chunk.top[i + 1]);
    __m512d offset = _mm512_load_pd(&chunk.share[i]) * _mm512_maskz_unpackhi_pd(0xff, even, odd);
    // This function's target lets GCC fuse the product with the sum, unlike the other kernels.
    asm("" : "+v"(offset));
    _mm512_storeu_pd(out + i, _mm512_maskz_unpacklo_pd(0xff, even, odd) + offset);
    bytes[i / 8] = _mm512_cmpge_epu64_mask(_mm512_load_si512(&chunk.top[i]), packed);
  }
  Misses misses;
  std::memcpy(misses.data(), bytes.data(), sizeof misses);
  return misses;
}

}  // namespace rejectr::kernels
