// What the engine knows of one operation. The rows themselves are in operations.h.
#pragma once

#include <array>
#include <cstdint>

#include "engine/math/elementary.h"

namespace rejectr {

// An operation's code, as saved samplers hold it.
enum class Op : std::uint8_t {};

enum Trait : std::uint32_t {
  // The shape of a function of one argument, wherever it is a number.
  rising = 1 << 0,
  falling = 1 << 1,
  convex = 1 << 2,
  concave = 1 << 3,
  commutes = 1 << 4,
  gives_logical = 1 << 5,  // 0, 1 or NA
  gives_whole = 1 << 6,
  keeps_whole = 1 << 7,
  // Ordinary arguments can give infinity, or zero, for want of range alone.
  overflows = 1 << 8,
  underflows = 1 << 9,
  keeps_underflow = 1 << 10,  // an argument's underflow shows in the result
  exponential = 1 << 11,      // worth keeping on the log scale
  arithmetic = 1 << 12,       // the logarithms in its arguments may be rewritten
  adds = 1 << 13,             // its terms may move against each other
  // The error grows with 1 + |value|, or with the arguments too, and not with |value| alone.
  absolute_error = 1 << 14,
  argument_error = 1 << 15,
};

// How LogForm writes the logarithm of an operation on `a` and `b`.
enum class LogRule : std::uint8_t {
  as_written,
  argument,   // a
  unchanged,  // log a
  branches,   // that of the branch selected
  sum,
  product,
  quotient,
  square,
  root,
  power,
  companion,  // another operation on a
};

using In = const Interval&;

struct Partials {
  Interval first;
  Interval second{};
};

struct Operation {
  const char* name = nullptr;
  int arity = 0;
  Interval (*bound)(In a, In b) = nullptr;
  // Null for a step function, whose slope is unbounded wherever its value is not constant.
  Partials (*partials)(In a, In b, In value) = nullptr;
  // How far R's result may lie from the exact function of the same arguments, over |value|.
  double error = bounds::libm_error;
  std::uint32_t traits = 0;
  LogRule log_rule = LogRule::as_written;
  // The companion is the logarithm for arguments above `companion_from`.
  Op companion{};
  double companion_from = -inf;
  // In place of `bound`, for three arguments. Such an operation has no slopes.
  Interval (*bound_of_three)(In a, In b, In c) = nullptr;
  // An error that `error` leaves out, as it grows with the arguments in a way of its own.
  double (*further_error)(In a, In b, In value) = nullptr;
};

// How far R's `value` may lie from the exact function of `a` and `b`.
inline double rounding_of(const Operation& row, In a, In b, In value) {
  double size = value.magnitude() + ((row.traits & absolute_error) != 0 ? 1 : 0);
  if ((row.traits & argument_error) != 0) size += a.magnitude() + b.magnitude();
  return row.error * size + (row.further_error ? row.further_error(a, b, value) : 0);
}

// Each row enters itself here, by its code. A code that has no row has no name.
inline std::array<Operation, 256> operations{};

inline const Operation& operation(Op op) { return operations[static_cast<std::uint8_t>(op)]; }
inline bool has(Op op, std::uint32_t traits) { return (operation(op).traits & traits) != 0; }

class Row {
 public:
  Row(std::uint8_t code, const char* name, int arity, Interval (*bound)(In, In)) noexcept
      : op_{code}, row_(operations[code]) {
    row_ = {name, arity, bound};
  }

  Row& slopes(Partials (*partials)(In, In, In)) noexcept { return set(row_.partials, partials); }
  Row& of_three(Interval (*bound)(In, In, In)) noexcept { return set(row_.bound_of_three, bound); }
  Row& error(double error) noexcept { return set(row_.error, error); }
  Row& further_error(double (*f)(In, In, In)) noexcept { return set(row_.further_error, f); }
  Row& traits(std::uint32_t traits) noexcept { return set(row_.traits, traits); }
  Row& log_rule(LogRule rule) noexcept { return set(row_.log_rule, rule); }

  Row& log_is(Op companion, double from = -inf) noexcept {
    return log_rule(LogRule::companion)
        .set(row_.companion, companion)
        .set(row_.companion_from, from);
  }

  operator Op() const noexcept { return op_; }

 private:
  template <class Field>
  Row& set(Field& field, Field value) noexcept {
    field = value;
    return *this;
  }

  Op op_;
  Operation& row_;
};

}  // namespace rejectr
