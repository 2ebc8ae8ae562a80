// Reads prod() and cumprod().
//
// Where R has long doubles, a running product may leave the range of doubles and come back. A sum
// of logarithms does the same on every platform, and its padding covers the rounding of each step.
#pragma once

#include "read/rules/summaries.h"

namespace rejectr::read {

inline bool may_be_negative(Term factor) { return std::signbit(factor.range().lo); }

// abs(), taken inside products and whole powers, so that their log form is still a sum.
inline Term size_of(Term factor, int depth = 0) {
  constexpr int deepest = 4;
  if (!may_be_negative(factor) || depth == deepest) return abs(factor);
  const Node node = (*factor.graph)[factor.id];
  const Term a{factor.graph, node.a}, b{factor.graph, node.b};
  if (node.op == op::multiply || node.op == op::divide) {
    return apply(node.op, size_of(a, depth + 1), size_of(b, depth + 1));
  }
  const bool whole_power = node.op == op::power && b.whole() && b.range().finite();
  return whole_power ? apply(op::power, size_of(a, depth + 1), b) : abs(factor);
}

inline Term log_size(Term factor) { return pad_formula(log(size_of(factor))); }

inline Term is_negative(Term factor) { return factor < 0 || 1 / factor < 0; }

inline Term product_of_rows(Term array, R_xlen_t rows) {
  const Term size = exp(sum_of_rows(log_size(array), rows));
  if (!may_be_negative(array)) return size;
  return select(apply(op::modulo, sum_of_rows(is_negative(array), rows), 2) == 0, size, -size);
}

// The product of some factors.
class Product {
 public:
  explicit Product(Term factor)
      : plain_(factor),
        log_size_(log_size(factor)),
        sign_(may_be_negative(factor) ? select(is_true(is_negative(factor)), -1, 1)
                                      : factor.number(1)),
        factors_(factor.is(1) ? 0 : 1) {}

  Product operator*(const Product& other) const {
    if (factors_ == 0) return other;
    if (other.factors_ == 0) return *this;
    Product result = *this;
    result.factors_ += other.factors_;
    if (result.is_plain()) result.plain_ = pad_libm(plain_ * other.plain_);
    result.log_size_ = loose_sum({log_size_, other.log_size_});
    // Two equal signs would make a square, which is 1 though its bounds hold 0.
    result.sign_ = sign_.id == other.sign_.id ? sign_.number(1) : sign_ * other.sign_;
    return result;
  }

  Term value() const { return is_plain() ? plain_ : sign_ * exp(log_size_); }

 private:
  // Two factors have no step between them.
  bool is_plain() const { return factors_ <= 2; }

  Term plain_, log_size_, sign_;
  std::size_t factors_;
};

// R multiplies the products of its arguments in plain doubles.
inline Value read_prod(Call& call) {
  Reader& reader = call.reader;
  const Gathered all = gather(call, 1, product_of_rows);
  Term result = reader.number(1);
  std::size_t next = 0;
  for (const std::size_t end : all.ends) {
    std::vector<Product> factors;
    for (; next < end; ++next) factors.emplace_back(all.terms[next]);
    const auto multiply = [&](const Product* a, const Product* b) {
      reader.charge(1);
      return *a * *b;
    };
    const Term part = combined(std::move(factors), Product(reader.number(1)), multiply).value();
    result = result.is(1) ? part : pad_libm(result * part);
  }
  return reader.scalar(result);
}

inline Value read_cumprod(Call& call) {
  Product so_far(call.reader.number(1));
  return cumulative(call, [&](Term next) {
    so_far = so_far * Product(next);
    return so_far.value();
  });
}

}  // namespace rejectr::read
