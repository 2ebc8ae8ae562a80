// Every bulk loop, on every kernel, must give the same draws on 1 thread and on 8, with no race.

#include <cstdio>

#include "engine/ellipsoids/terms.h"
#include "engine/envelope/partition.h"
#include "engine/family/family.h"
#include "engine/sample/fill-ellipsoids.h"
#include "engine/sample/fillers.h"
#include "engine/simd/kernels.h"

using namespace rejectr;

namespace {

// The log density -sum(x^2).
Formula bell(int dimension) {
  Expression e;
  std::vector<int> terms(dimension);
  for (int k = 0; k < dimension; ++k) terms[k] = e.apply(op::square, e.variable(k));
  return e.extract(e.apply(op::negate, e.sum(terms)));
}

std::vector<std::size_t> resolve_bell(Points points, const std::vector<Undecided>& undecided) {
  std::vector<std::size_t> rejected;
  for (const Undecided& point : undecided) {
    double value = 0;
    for (int k = 0; k < points.dimension; ++k) value -= std::pow(points(point.place, k), 2);
    if (point.log_height >= value) rejected.push_back(point.place);
  }
  return rejected;
}

std::vector<double> draw(const Filler& filler, int dimension, int threads, double budget = inf) {
  constexpr std::size_t count = 500000;
  std::vector<double> out(count * dimension);
  const auto watch = [budget](double made) {
    if (made > budget) throw Fault(Fault::budget);
  };
  BlockRunner(filler, resolve_bell, threads, watch)
      .fill({out.data(), count, count, dimension}, {1, 2});
  return out;
}

// Draws from x^a / gamma(x + 1), by chords where a is positive and by cells elsewhere.
std::vector<double> draw_family(int threads) {
  constexpr std::size_t count = 20000;
  Expression e;
  const int x = e.variable(0);
  const int power = e.apply(op::multiply, e.variable(1), e.apply(op::log, x));
  const int divisor = e.apply(op::lgamma, e.apply(op::add, x, e.constant(1)));
  Family family(e.extract(e.apply(op::subtract, power, divisor)), 1, false);
  std::vector<double> rows, out(count);
  for (std::size_t i = 0; i < count; ++i) {
    rows.insert(rows.end(), {static_cast<double>(i % 10) - 0.5, 0, inf});
  }
  const auto filler = [&](Block& block) {
    family.fill(block, {&rows[3 * (block.out.data - out.data())], 3}, 0);
  };
  const auto accept_all = [](Points, const std::vector<Undecided>&) {
    return std::vector<std::size_t>();
  };
  const auto watch = [](double) {};
  BlockRunner(filler, accept_all, threads, watch, Family::block_size)
      .fill({out.data(), count, count, 1}, {1, 2});
  return out;
}

// Three normals whose precision is the fourth coordinate, and which has a gamma function in its
// prior.
std::vector<double> draw_ellipsoids(int threads) {
  Expression e;
  const int precision = e.variable(3);
  const int normals = e.apply(op::multiply, precision, e.include(bell(3), 3));
  const Formula formula = e.extract(e.apply(op::subtract, normals, e.apply(op::lgamma, precision)));
  Work work([] {});
  auto model = ellipsoids::ModelSearch(formula, {{-inf, -inf, -inf, 1}, {inf, inf, inf, 9}}, work)
                   .find(false);
  if (!model) throw Fault(Fault::loose);
  const EllipsoidFiller filler(std::move(*model), work);
  return draw(std::cref(filler), 4, threads);
}

int failures = 0;

void report(const char* what, const char* kernel, bool holds) {
  std::printf("%s %s %s\n", holds ? "ok    " : "FAILED", what, kernel);
  failures += holds ? 0 : 1;
}

void run() {
  const Domain line{{-4}, {4}}, plane{{-4, -4}, {4, 4}};
  LogBounds density = density_bounds(bell(1), line, [] {});
  const Table table(partition_line(density, line, 1e3)->cover(), false, 8);
  const Squeeze squeeze(density, line, 0, slot_edges(table));
  const Squeeze hopeless(density, line, 12, slot_edges(table));
  std::vector<double> from_table, from_pair;
  for (const Kernel& k : available_kernels()) {
    const Filler pair = pair_filler(table, density, squeeze, line, k);
    if (from_table.empty()) {
      from_table = draw(table_filler(table, k), 1, 1);
      from_pair = draw(pair, 1, 1);
    }
    report("table", k.name, draw(table_filler(table, k), 1, 8) == from_table);
    report("pair", k.name, draw(pair, 1, 8) == from_pair);
    const Filler endless = pair_filler(table, density, hopeless, line, k);
    bool stopped = false;
    try {
      draw(endless, 1, 8, 2e7);
    } catch (const Fault&) {
      stopped = true;
    }
    report("stop", k.name, stopped);
  }
  LogBounds surface = density_bounds(bell(2), plane, [] {});
  const Filler boxes = box_filler(partition_space(surface, plane, 1e3)->cover(), false);
  report("boxes", "", draw(boxes, 2, 8) == draw(boxes, 2, 1));
  report("ellipsoids", "", draw_ellipsoids(8) == draw_ellipsoids(1));
  report("family", "", draw_family(8) == draw_family(1));
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    report(error.what(), "", false);
  }
  return failures;
}
