// Sixteen generators side by side. Any vector width gives the same words in the same order.
#pragma once

#include "engine/math/random.h"

namespace rejectr {

constexpr std::size_t lane_count = 16;
constexpr std::size_t chunk_size = 256;

struct Lanes {
  explicit Lanes(Key key) {
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      const std::array<std::uint64_t, 4> seed = key.child(lane).state();
      for (std::size_t k = 0; k < 4; ++k) state[k][lane] = seed[k];
    }
  }

  alignas(64) std::array<std::array<std::uint64_t, lane_count>, 4> state{};
};

// Each word is split in two: its top bits pick a slot, and its low 52 a share in [0, 1).
struct Chunk {
  alignas(64) std::array<std::uint64_t, chunk_size> top;
  alignas(64) std::array<double, chunk_size> share;
};

// Keeps all but the lowest `shift` bits in `top`. Shares are made only when `shift` is not zero.
using Generate = void (*)(Lanes& lanes, int shift, Chunk& chunk);

// `Words` and `Doubles` are compiler vectors of one width.
template <class Words, class Doubles>
__attribute__((always_inline)) inline void store_shares(const Words& word, double* out) {
  constexpr std::uint64_t fraction_bits = (std::uint64_t{1} << 52) - 1;
  constexpr std::uint64_t bits_of_one = std::uint64_t{1023} << 52;
  const Words one_to_two = (word & fraction_bits) | bits_of_one;
  Doubles share;
  std::memcpy(&share, &one_to_two, sizeof share);
  share -= 1.0;
  std::memcpy(out, &share, sizeof share);
}

template <class Words, class Doubles, bool Split>
__attribute__((always_inline)) inline void emit(std::array<Words, 4>& state, int shift,
                                                Chunk& chunk, std::size_t i) {
  Words word;
  advance(state, word);
  if (Split) {
    store_shares<Words, Doubles>(word, &chunk.share[i]);
    word >>= shift;
  }
  std::memcpy(&chunk.top[i], &word, sizeof word);
}

// Two vectors of generators, which advance in turn so that neither waits on its own last step.
template <class Words>
struct LanePair {
  static constexpr std::size_t width = sizeof(Words) / sizeof(std::uint64_t);

  __attribute__((always_inline)) void load(const Lanes& lanes, std::size_t lane) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      std::memcpy(&first[k], &lanes.state[k][lane], sizeof(Words));
      std::memcpy(&second[k], &lanes.state[k][lane + width], sizeof(Words));
    }
  }

  __attribute__((always_inline)) void store(Lanes& lanes, std::size_t lane) const {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      std::memcpy(&lanes.state[k][lane], &first[k], sizeof(Words));
      std::memcpy(&lanes.state[k][lane + width], &second[k], sizeof(Words));
    }
  }

  std::array<Words, 4> first, second;
};

template <class Words, class Doubles, bool Split>
__attribute__((always_inline)) inline void generate_as(Lanes& lanes, int shift, Chunk& chunk) {
  constexpr std::size_t width = LanePair<Words>::width;
  for (std::size_t lane = 0; lane < lane_count; lane += 2 * width) {
    LanePair<Words> pair;
    pair.load(lanes, lane);
    for (std::size_t i = lane; i < chunk_size; i += lane_count) {
      emit<Words, Doubles, Split>(pair.first, shift, chunk, i);
      emit<Words, Doubles, Split>(pair.second, shift, chunk, i + width);
    }
    pair.store(lanes, lane);
  }
}

template <class Words, class Doubles>
__attribute__((always_inline)) inline void generate(Lanes& lanes, int shift, Chunk& chunk) {
  if (shift == 0) return generate_as<Words, Doubles, false>(lanes, shift, chunk);
  generate_as<Words, Doubles, true>(lanes, shift, chunk);
}

}  // namespace rejectr
