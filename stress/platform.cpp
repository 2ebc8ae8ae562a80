// Holds the engine, built for another platform, to what this machine found. stress/platform.sh runs
//   platform record DRAWS                  here, and
//   platform check DRAWS CASES TOLERANCE   there.

#include <cstdio>
#include <fstream>
#include <string>

#include "engine/envelope/partition.h"
#include "engine/sample/fillers.h"
#include "engine/simd/kernels.h"

using namespace rejectr;

namespace {

using Numbers = std::vector<double>;

Numbers read_numbers(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  require_intact(file.good());
  Numbers numbers(static_cast<std::size_t>(file.tellg()) / sizeof(double));
  file.seekg(0).read(reinterpret_cast<char*>(numbers.data()), numbers.size() * sizeof(double));
  return numbers;
}

bool report(const std::string& what, std::size_t misses, std::size_t tried) {
  const bool holds = misses == 0 && tried > 0;
  std::printf("%s %s: %d of %d\n", holds ? "ok    " : "FAILED", what.c_str(),
              static_cast<int>(tried - misses), static_cast<int>(tried));
  return holds;
}

bool encloses(Interval bounds, double value) {
  return std::isnan(value) ? static_cast<bool>(bounds.nan) : bounds.contains(value);
}

Interval enclose(Evaluator& evaluator, const double* lo, const double* hi, int dimension) {
  Work work;
  return std::equal(lo, lo + dimension, hi) ? evaluator.at(lo, work)
                                            : evaluator.over(lo, hi, work).range;
}

// record_cases(), in tests/testthat/helper-soundness.R, describes the numbers.
bool check_cases(const Numbers& numbers) {
  std::size_t tried = 0, misses = 0;
  for (const double* in = numbers.data(); in != numbers.data() + numbers.size();) {
    const int nodes = static_cast<int>(in[0]), dimension = static_cast<int>(in[1]),
              count = static_cast<int>(in[2]);
    in += 3;
    Formula formula;
    for (int i = 0; i < nodes; ++i, in += 5) {
      const auto whole = [in](int k) { return static_cast<int>(in[k]); };
      formula.push_back({static_cast<Op>(whole(0)), whole(1), whole(2), whole(3), in[4]});
    }
    Expression e;
    Evaluator evaluator(e.extract(e.include(formula, dimension)), dimension);
    for (int i = 0; i < count; ++i, ++tried, in += 2 * dimension + 1) {
      const Interval bounds = enclose(evaluator, in, in + dimension, dimension);
      if (encloses(bounds, in[2 * dimension]) || ++misses > 20) continue;
      for (const Node& node : formula) std::printf("%s ", operation(node.op).name);
      std::printf("from %.17g is %.17g, outside [%.17g, %.17g]\n", in[0], in[2 * dimension],
                  bounds.lo, bounds.hi);
    }
  }
  return report("exact values, and R's, lie within the bounds", misses, tried);
}

// R on that platform gets its values from the same library as this program.
bool check_library() {
  using Function = double (*)(double);
  struct Pair {
    Op op;
    std::function<double(double)> f;
    double second = 0;
  };
  const auto of = [](Op op, Function f) { return Pair{op, f}; };
  std::vector<Pair> pairs{
      of(op::exp, std::exp),     of(op::expm1, std::expm1), of(op::log, std::log),
      of(op::log1p, std::log1p), of(op::sin, std::sin),     of(op::cos, std::cos),
      of(op::tan, std::tan),     of(op::asin, std::asin),   of(op::acos, std::acos),
      of(op::atan, std::atan),   of(op::sinh, std::sinh),   of(op::cosh, std::cosh),
      of(op::tanh, std::tanh),   of(op::asinh, std::asinh), of(op::acosh, std::acosh),
      of(op::atanh, std::atanh), of(op::sqrt, std::sqrt)};
  for (const double y : {-1e6, -250.0, -3.0, 0.3, 7.0, 40.0, 1e6}) {
    pairs.push_back({op::power, [y](double x) { return std::pow(x, y); }, y});
  }
  Stream stream(Key{3, 4});
  std::size_t tried = 0, misses = 0;
  for (const Pair& pair : pairs) {
    Expression e;
    const int second = e.constant(pair.second);
    Evaluator evaluator(e.extract(e.apply(pair.op, e.variable(0), second)), 1);
    for (int i = 0; i < 6000; ++i, ++tried) {
      const double size = std::pow(10, (i % 3 == 0 ? 600 : 40) * (stream.uniform() - 0.5));
      const double sign = stream.uniform() < 0.5 ? -1 : 1;
      const double lo = (i % 3 == 1 ? 1 : 0) + sign * size;
      const double hi = lo + std::fabs(lo) * std::pow(10, -16 * stream.uniform());
      const double x = std::min(lo + (hi - lo) * stream.uniform(), hi);
      if (encloses(enclose(evaluator, &lo, &hi, 1), pair.f(x)) || ++misses > 20) continue;
      std::printf("%s(%.17g) is outside its bounds\n", operation(pair.op).name, x);
    }
  }
  return report("the maths library's values lie within the bounds", misses, tried);
}

// The log density of independent Gamma(3.5, 1.3) coordinates.
LogBounds gammas(const Domain& domain) {
  Expression e;
  std::vector<int> terms;
  for (int k = 0; k < domain.dimension(); ++k) {
    terms.push_back(e.apply(op::multiply, e.constant(2.5), e.apply(op::log, e.variable(k))));
    terms.push_back(e.apply(op::multiply, e.constant(-1.3), e.variable(k)));
  }
  return density_bounds(e.extract(e.sum(terms)), domain, [] {});
}

Numbers draw(const Filler& filler, LogBounds& density, int dimension, double offset = 0) {
  constexpr std::size_t count = 150000;
  const auto resolve = [&](Points points, const std::vector<Undecided>& undecided) {
    std::vector<std::size_t> rejected;
    for (const Undecided& point : undecided) {
      const std::array<double, 2> x{points(point.place, 0), points(point.place, dimension - 1)};
      if (point.log_height >= density.at(x.data()).middle() - offset) {
        rejected.push_back(point.place);
      }
    }
    return rejected;
  };
  Numbers out(count * dimension);
  BlockRunner(filler, resolve, 2, [](double) {
  }).fill({out.data(), count, count, dimension}, {1, 2});
  return out;
}

std::vector<std::pair<std::string, Numbers>> golden_draws() {
  const Domain line{{0}, {inf}}, counts{{0}, {inf}, true}, span{{0.1}, {9.7}};
  const Domain plane{{0.1, 0.3}, {9.7, 12}};
  const auto from_cells = [](const Domain& domain) {
    LogBounds density = gammas(domain);
    const Table table(partition_line(density, domain, 1e5)->cover(), domain.discrete, 10);
    return draw(table_filler(table, fastest_kernel()), density, 1);
  };
  LogBounds ratio = gammas(span), surface = gammas(plane);
  constexpr double log_constant = -0.8;
  const Table uniform(span.lower[0], span.upper[0], 10);
  const Squeeze squeeze(ratio, span, log_constant, slot_edges(uniform));
  const Filler pair = pair_filler(uniform, ratio, squeeze, span, fastest_kernel());
  const Filler boxes = box_filler(partition_space(surface, plane, 1e4)->cover(), false);
  return {{"cells", from_cells(line)},
          {"whole cells", from_cells(counts)},
          {"pair", draw(pair, ratio, 1, log_constant)},
          {"boxes", draw(boxes, surface, 2)}};
}

bool record_draws(const std::string& path) {
  std::ofstream file(path, std::ios::binary);
  for (const auto& [route, draws] : golden_draws()) {
    file.write(reinterpret_cast<const char*>(draws.data()), draws.size() * sizeof(double));
  }
  return file.flush().good();
}

bool check_draws(const Numbers& recorded, double tolerance) {
  bool holds = true;
  std::size_t next = 0;
  for (const auto& [route, draws] : golden_draws()) {
    std::size_t changed = 0, misses = 0;
    for (const double x : draws) {
      const double expected = recorded.at(next++);
      changed += x == expected ? 0 : 1;
      misses += std::fabs(x - expected) <= tolerance * std::fabs(expected) ? 0 : 1;
    }
    const std::string bits = " (" + std::to_string(changed) + " differ in some bit)";
    holds = report("draws by " + route + " agree" += bits, misses, draws.size()) && holds;
  }
  return holds;
}

bool run(const std::vector<std::string>& arguments) {
  if (arguments.at(1) == "record") return record_draws(arguments.at(2));
  const bool cases = check_cases(read_numbers(arguments.at(3))), library = check_library();
  return check_draws(read_numbers(arguments.at(2)), std::stod(arguments.at(4))) && cases && library;
}

}  // namespace

int main(int count, char** arguments) {
  try {
    return run({arguments, arguments + count}) ? 0 : 1;
  } catch (const std::exception& error) {
    std::printf("FAILED %s\n", error.what());
    return 1;
  }
}
