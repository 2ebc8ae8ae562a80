// The key of a job's streams, which comes from R's generator.
#pragma once

#include "engine/math/random.h"
#include "r/data.h"

namespace rejectr {

// In R a key is eight 16-bit words.
inline Key key_of(const std::vector<double>& words) {
  require_intact(words.size() == 8);
  Key key{0, 0};
  for (std::size_t i = 0; i < 4; ++i) {
    key.first = key.first << 16 | static_cast<std::uint64_t>(words[i]);
    key.second = key.second << 16 | static_cast<std::uint64_t>(words[i + 4]);
  }
  return key;
}

inline Key key_of(SEXP x) { return key_of(numbers(x)); }

// Takes a key from R's generator. Every kind of generator can supply 16 bits a call.
inline std::vector<double> draw_key_words() {
  std::array<double, 8> words{};
  Rcpp::unwindProtect([&] {
    GetRNGstate();
    for (double& word : words) word = std::floor(unif_rand() * 65536);
    PutRNGstate();
    return R_NilValue;
  });
  return {words.begin(), words.end()};
}

}  // namespace rejectr
