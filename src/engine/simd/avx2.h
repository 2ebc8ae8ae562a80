// The inner steps of the bulk loops, for processors with AVX2.
#pragma once

#include <immintrin.h>

#include "engine/sample/kernel.h"

namespace rejectr::kernels {

using Words4 = std::uint64_t __attribute__((vector_size(32)));
using Doubles4 = double __attribute__((vector_size(32)));

__attribute__((target("avx2"))) inline void avx2(Lanes& lanes, int shift, Chunk& chunk) {
  generate<Words4, Doubles4>(lanes, shift, chunk);
}

// For each byte, the positions of its set bits.
inline constexpr auto set_bits = [] {
  std::array<std::array<std::uint8_t, 8>, 256> positions{};
  for (std::size_t byte = 0; byte < positions.size(); ++byte) {
    std::size_t count = 0;
    for (std::uint8_t bit = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) positions[byte][count++] = bit;
    }
  }
  return positions;
}();

__attribute__((target("avx2,popcnt"))) inline std::size_t avx2_pretest(const Chunk& chunk,
                                                                       const Thresholds& thresholds,
                                                                       Proposals& kept) {
  alignas(32) std::array<std::uint8_t, 32> bytes;
  for (std::size_t k = 0; k < bytes.size(); ++k) bytes[k] = thresholds[k] >> threshold_shift;
  const auto* halves = reinterpret_cast<const __m128i*>(bytes.data());
  const __m256i low = _mm256_broadcastsi128_si256(halves[0]),
                high = _mm256_broadcastsi128_si256(halves[1]);
  const __m256i digits = _mm256_set1_epi32(digit_range - 1), one_byte = _mm256_set1_epi32(0xff);
  std::size_t count = 0;
  for (std::size_t i = 0; i < chunk_size; i += 4) {
    const __m256i proposals = _mm256_load_si256(reinterpret_cast<const __m256i*>(&chunk.top[i]));
    const __m256i tops = _mm256_srli_epi32(proposals, 32 - threshold_bits);
    // A shuffle reads sixteen entries, and the proposal's sign bit says which sixteen.
    const __m256 entries = _mm256_blendv_ps(_mm256_castsi256_ps(_mm256_shuffle_epi8(low, tops)),
                                            _mm256_castsi256_ps(_mm256_shuffle_epi8(high, tops)),
                                            _mm256_castsi256_ps(proposals));
    const __m256i limits =
        _mm256_slli_epi32(_mm256_castps_si256(entries) & one_byte, threshold_shift);
    const int passed =
        _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(limits, proposals & digits)));
    const __m256i order = _mm256_cvtepu8_epi32(
        _mm_loadl_epi64(reinterpret_cast<const __m128i*>(set_bits[passed].data())));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(&kept[count]),
                        _mm256_permutevar8x32_epi32(proposals, order));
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

}  // namespace rejectr::kernels
