// What the engine knows of one operation. The rows themselves are in operations.cpp.
#pragma once

#include <array>
#include <cstdint>

#include "engine/graph/plain-operations.h"
#include "engine/math/derivatives.h"

namespace rejectr {

// An operation's code, as saved samplers hold it.
enum class Op : std::uint8_t {};

enum Trait : std::uint32_t {
  // Its shape throughout its domain: in the first argument, and then in all of them jointly.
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
  second_rising = 1 << 16,
  second_falling = 1 << 17,
  even = 1 << 18,        // it rises with the size of each argument
  defined = 1 << 19,     // in exact arithmetic it is finite throughout its domain
  mixes_rows = 1 << 20,  // it is not element by element, so expand() writes it out for the engine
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

// What is known of a node in exact arithmetic, where nothing overflows or underflows.
struct Facts {
  Interval range;
  bool moves = false;  // with the point
  bool finite = true;
  int sign = 0;  // 1 or -1 if it never changes and is never zero

  bool is_above(double level) const {
    return level == -inf || range.lo > level || (level <= 0 && sign > 0);
  }
};

using Known = const Facts&;

// An operation's traits, on the domain where each argument is `above` its level.
struct Behaviour {
  std::uint32_t traits = 0;
  std::array<double, 2> above{-inf, -inf};
};

struct Operation {
  const char* name = nullptr;
  int arity = 0;
  Interval (*bound)(In a, In b) = nullptr;
  plain::Loop value = plain::by_bounds;
  // Null for a step function, whose slope is unbounded wherever its value is not constant.
  Partials (*partials)(In a, In b, In value) = nullptr;
  // Of one argument. Without them, sums of it over data are bounded row by row, which is slower.
  derivatives::Coefficients (*taylor)(In a, Ball value) = nullptr;
  // How far R's result may lie from the exact function of the same arguments, over |value|.
  double error = bounds::libm_error;
  std::uint32_t traits = 0;
  std::array<double, 2> above{-inf, -inf};
  // In place of `traits` and `above`, if they turn on what is known of the arguments.
  Behaviour (*behaviour)(Known a, Known b) = nullptr;
  // A sign that its bound may hide by underflow.
  int (*sign)(Known a, Known b) = nullptr;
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
extern std::array<Operation, 256> operations;

inline const Operation& operation(Op op) { return operations[static_cast<std::uint8_t>(op)]; }
inline bool has(Op op, std::uint32_t traits) { return (operation(op).traits & traits) != 0; }

inline Behaviour behaviour_of(Op op, Known a, Known b) {
  const Operation& row = operation(op);
  return row.behaviour ? row.behaviour(a, b) : Behaviour{row.traits, row.above};
}

class Row {
 public:
  Row(Op op, const char* name, int arity, Interval (*bound)(In, In)) noexcept
      : row_(operations[static_cast<std::uint8_t>(op)]) {
    row_ = {name, arity, bound};
  }

  // `f` takes doubles, and captures nothing.
  template <class Function>
  Row& value(Function f) noexcept {
    return set(row_.value, plain::loop_of(f));
  }

  Row& slopes(Partials (*partials)(In, In, In)) noexcept { return set(row_.partials, partials); }
  Row& taylor(decltype(Operation::taylor) f) noexcept { return set(row_.taylor, f); }
  Row& domain(double first, double second = -inf) noexcept {
    return set(row_.above, {first, second});
  }
  Row& behaviour(Behaviour (*f)(Known, Known)) noexcept { return set(row_.behaviour, f); }
  Row& sign(int (*f)(Known, Known)) noexcept { return set(row_.sign, f); }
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

 private:
  template <class Field>
  Row& set(Field& field, Field value) noexcept {
    field = value;
    return *this;
  }

  Operation& row_;
};

}  // namespace rejectr
