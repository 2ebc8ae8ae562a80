// The two loops that the package exists for. Each draws from a target f, given a proposal g that
// can be drawn from and a constant M with f <= M g. The rest of the code finds and checks M, and
// makes these steps cheap.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace rejectr {

// One draw, or none if the tries run out. draw_one() in R runs this, on the `pair` of
// api-draw-one.cpp, which calls the user's functions and R's generator.
template <class Pair>
std::optional<typename Pair::Point> draw_until_accepted(Pair& pair, std::uint64_t most_tries) {
  for (std::uint64_t tries = 1; tries <= most_tries; ++tries) {
    const auto y = pair.propose();                    // Y ~ g
    const double u = pair.uniform();                  // U ~ Uniform(0, 1)
    const double p = pair.acceptance_probability(y);  // f(Y) / (M g(Y))
    pair.narrate(tries, y, u, p);
    if (u < p) return y;
  }
  return std::nullopt;
}

// Y and U, with bounds squeeze <= f(Y) / (M g(Y)) <= hat from a table. The last three are in fixed
// point, as whole numbers are the quicker to compare.
struct Try {
  double y;
  std::uint32_t u, squeeze, hat;
};

// Whether squeeze <= u < hat, in one comparison: below the squeeze, the difference wraps round.
inline bool is_close_call(std::uint32_t u, std::uint32_t squeeze, std::uint32_t hat) {
  return __builtin_expect(u - squeeze < hat - squeeze, 0) != 0;
}

// Many draws, by the squeeze principle: f is needed only where its bounds cannot decide.
// rejection_sample() in R runs this, on the `pair` of sample/fill-pair.cpp. For a sampler that only
// R can run, r/callback-loop.h applies the same test to each vector that R returns.
template <class Pair>
void draw_many(Pair& pair, double* draws, std::size_t n) {
  for (std::size_t accepted = 0; accepted < n;) {
    const auto tries = pair.propose(n - accepted);  // Y ~ g and U ~ Uniform(0, 1), in a batch
#pragma GCC unroll 4
    for (std::size_t i = 0; i < tries.size; ++i) {
      const auto [y, u, squeeze, hat] = tries[i];
      // To reject Y is to let the next one overwrite it, which saves a branch on a coin toss.
      draws[accepted] = y;
      accepted += u < squeeze;
      if (is_close_call(u, squeeze, hat)) accepted += pair.passes_full_test(i, accepted);
    }
  }
}

}  // namespace rejectr
