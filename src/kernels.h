// The inner steps of the bulk loops, compiled for each instruction set.
#ifndef REJECTR_KERNELS_H
#define REJECTR_KERNELS_H

#include <rejectr/kernel.h>

#include <vector>

// MinGW does not align the stack for AVX values.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(REJECTR_PORTABLE)
#define REJECTR_X86_KERNELS
#include <immintrin.h>
#endif

namespace rejectr {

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

// A chunk of words, with each slot as its offset in bytes, which saves a shift for every look-up.
struct Picks {
  alignas(32) std::array<std::uint32_t, chunk_size> offset;
  alignas(32) std::array<double, chunk_size> share;
  std::array<std::uint8_t, sizeof(Misses)> misses;
};

// Loading each slot whole and then parting origins from widths is faster than two gathers.
__attribute__((target("avx2"))) inline __m256d two_slots(const char* slots,
                                                         const std::uint32_t* offset) {
  return _mm256_loadu2_m128d(reinterpret_cast<const double*>(slots + offset[2]),
                             reinterpret_cast<const double*>(slots + offset[0]));
}

// Makes the next picks. If `Placing`, it places the last ones in the same loop, so that the
// generators work while the look-ups wait on memory.
template <bool Placing>
__attribute__((target("avx2"))) inline void avx2_pick(Lanes& lanes, const Table& table,
                                                      Picks& picks, double* out,
                                                      const double* next) {
  static_assert(sizeof(Slot) == 16);
  const char* slots = reinterpret_cast<const char*>(table.slots().data());
  const __m256i shift = _mm256_set1_epi32(28 - table.bits()), whole = _mm256_set1_epi32(-16),
                last = _mm256_set1_epi32(16 * (static_cast<int>(table.packed()) - 1));
  for (std::size_t lane = 0; lane < lane_count; lane += 8) {
    LanePair<Words4> pair;
    pair.load(lanes, lane);
#pragma GCC unroll 2
    for (std::size_t step = 0; step < chunk_size / lane_count; ++step) {
      const std::size_t i = lane + step * lane_count;
      if constexpr (Placing) {
        __builtin_prefetch(next + lane * lane_count + 8 * step, 1);
#pragma GCC unroll 2
        for (std::size_t k = 0; k < 8; k += 4) {
          const __m256d even = two_slots(slots, &picks.offset[i + k]),
                        odd = two_slots(slots, &picks.offset[i + k + 1]);
          const __m256d along = _mm256_load_pd(&picks.share[i + k]) * _mm256_unpackhi_pd(even, odd);
          _mm256_storeu_pd(out + i + k, _mm256_unpacklo_pd(even, odd) + along);
        }
      }
      Words4 first, second;
      advance(pair.first, first);
      advance(pair.second, second);
      store_shares<Words4, Doubles4>(first, &picks.share[i]);
      store_shares<Words4, Doubles4>(second, &picks.share[i + 4]);
      const __m256 halves = _mm256_shuffle_ps(reinterpret_cast<__m256>(first),
                                              reinterpret_cast<__m256>(second), 0xdd);
      const __m256i tops = _mm256_permute4x64_epi64(_mm256_castps_si256(halves), 0xd8);
      const __m256i offsets = _mm256_srlv_epi32(tops, shift) & whole;
      _mm256_store_si256(reinterpret_cast<__m256i*>(&picks.offset[i]), offsets);
      picks.misses[i / 8] =
          _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(offsets, last)));
    }
    pair.store(lanes, lane);
  }
}

inline void avx2_scatter(Lanes& lanes, const Table& table, Placement& out) {
  Picks picks;
  avx2_pick<false>(lanes, table, picks, nullptr, nullptr);
  while (out.unfinished()) {
    Misses misses;
    std::memcpy(misses.data(), picks.misses.data(), sizeof misses);
    avx2_pick<true>(lanes, table, picks, out.here(), out.next());
    out.finish_chunk(misses);
  }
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
    // Keeps the product from being fused with the sum, which would round unlike the other kernels.
    asm("" : "+v"(offset));
    _mm512_storeu_pd(out + i, _mm512_maskz_unpacklo_pd(0xff, even, odd) + offset);
    bytes[i / 8] = _mm512_cmpge_epu64_mask(_mm512_load_si512(&chunk.top[i]), packed);
  }
  Misses misses;
  std::memcpy(misses.data(), bytes.data(), sizeof misses);
  return misses;
}
#endif

}  // namespace kernels

// The kernels that this processor runs, slowest first.
inline const std::vector<Kernel>& available_kernels() {
  static const std::vector<Kernel> available = [] {
    using namespace kernels;
    std::vector<Kernel> found{
        {"portable", portable, portable_sieve, scatter<portable, portable_place<false>>}};
#ifdef REJECTR_X86_KERNELS
    if (__builtin_cpu_supports("avx2")) {
      found.push_back({"avx2", avx2, portable_sieve, avx2_scatter});
    }
    if (__builtin_cpu_supports("avx512f")) {
      found.push_back({"avx512", avx512, avx512_sieve, scatter<avx512, avx512_place>});
    }
#endif
    return found;
  }();
  return available;
}

inline const Kernel& fastest_kernel() { return available_kernels().back(); }

}  // namespace rejectr

#endif
