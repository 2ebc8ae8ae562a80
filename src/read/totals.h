// Adds terms up, with room for the rounding of R's own additions.
#pragma once

#include "read/term.h"

namespace rejectr::read {

// Whole numbers add up exactly in any order, while their sizes add to less than this.
constexpr double exact_total = 1e15;

// Combines pairwise, which keeps the depth small.
template <class Item, class Combine>
Item combined(std::vector<Item> items, Item neutral, Combine combine) {
  for (std::size_t step = 1; step < items.size(); step *= 2) {
    for (std::size_t i = 0; i + step < items.size(); i += 2 * step) {
      items[i] = combine(&items[i], &items[i + step]);
    }
  }
  return items.empty() ? neutral : items[0];
}

inline Term exact_add(const Term* a, const Term* b) { return *a + *b; }
inline Term loose_add(const Term* a, const Term* b) { return loose_sum({*a, *b}); }

// A constant that lies within `error` of 1.
inline Term nearly_one(Graph& graph, double error) {
  return 1 + (pad_libm(graph.number(1)) - 1) * std::ceil(error / bounds::libm_error);
}

// R adds in order, and in plain doubles in %*% or where long doubles are no wider. A short sum is
// padded at each of those steps. A long one would be too deep, so its terms are padded by their
// number; if they have one sign, their total can stand for them.
inline Term rounded_total(Graph& graph, std::vector<Term> terms) {
  constexpr std::size_t most_in_order = 32;
  Term sum = graph.number(0);
  terms.erase(std::remove_if(terms.begin(), terms.end(), [](Term term) { return term.is(0); }),
              terms.end());
  if (terms.size() <= most_in_order) {
    for (const Term term : terms) sum = loose_add(&sum, &term);
    return sum;
  }
  const Term doubt = nearly_one(graph, summation_error(static_cast<double>(terms.size())));
  Interval all{};
  for (const Term term : terms) all = hull(all, term.range());
  if (all.lo == 0 || all.hi == 0) return combined(std::move(terms), sum, loose_add) * doubt;
  for (Term& term : terms) term = term * doubt;
  return combined(std::move(terms), sum, loose_add);
}

inline Term total(Graph& graph, std::vector<Term> terms) {
  double size = 0;
  for (const Term term : terms) size += term.whole() ? term.range().magnitude() : inf;
  const Term sum = size < exact_total ? combined(std::move(terms), graph.number(0), exact_add)
                                      : rounded_total(graph, std::move(terms));
  // R starts from 0, so it never returns -0.
  const bool signed_zero = std::signbit(sum.range().lo) && sum.range().contains(0);
  return signed_zero && graph[sum.id].op != op::loose_add ? sum + 0 : sum;
}

inline Term total_of_rows(Term array, double rows) {
  const Term sum = apply(op::sum, array, rows);
  const bool exact = array.whole() && array.range().magnitude() * rows < exact_total;
  return exact ? apply(op::round, sum) + 0 : sum;
}

}  // namespace rejectr::read
