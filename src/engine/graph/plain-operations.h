// Loops that take an operation over arrays of plain doubles. Any thread may use them.
#pragma once

#include <array>
#include <type_traits>

namespace rejectr {
struct Node;
}

namespace rejectr::plain {

// Arrays come in packs of this many numbers, which a compiler can treat as one.
constexpr std::size_t pack = 4;

// With a `mask` of zero, one pack stands for the whole array.
struct Argument {
  const double* data;
  std::size_t mask;

  const double* pack_at(std::size_t i) const { return data + (i & mask); }
};

using Arguments = std::array<Argument, 3>;
using Loop = void (*)(const Node& node, const Arguments& in, double* out, std::size_t count);

template <class Function>
void for_packs(const Arguments& in, double* out, std::size_t count, Function f) {
  const Argument first = in[0], second = in[1], third = in[2];
  for (std::size_t i = 0; i < count; i += pack) {
    const double *a = first.pack_at(i), *b = second.pack_at(i), *c = third.pack_at(i);
    const std::array<double, pack> values{f(a[0], b[0], c[0]), f(a[1], b[1], c[1]),
                                          f(a[2], b[2], c[2]), f(a[3], b[3], c[3])};
    for (std::size_t j = 0; j < pack; ++j) out[i + j] = values[j];
  }
}

template <class Function>
Loop loop_of(Function f) noexcept {
  static_assert(std::is_empty_v<Function>, "one copy serves every function of its type");
  static const Function kept = f;
  return [](const Node& /*node*/, const Arguments& in, double* out, std::size_t count) {
    for_packs(in, out, count, [](double a, [[maybe_unused]] double b, [[maybe_unused]] double c) {
      if constexpr (std::is_invocable_v<Function, double>) {
        return kept(a);
      } else if constexpr (std::is_invocable_v<Function, double, double>) {
        return kept(a, b);
      } else {
        return kept(a, b, c);
      }
    });
  };
}

// For an operation with no value of its own. The node's arguments are numbered 0, 1 and 2.
void by_bounds(const Node& node, const Arguments& in, double* out, std::size_t count);

}  // namespace rejectr::plain
