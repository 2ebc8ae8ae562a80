// Cuts the line into panels until the error of each is negligible beside the tails that it is part
// of. It works in rounds, so that a density in R is called on many points at once.
#ifndef REJECTR_DISTRIBUTION_QUADRATURE_H
#define REJECTR_DISTRIBUTION_QUADRATURE_H

#include <functional>

#include "engine/distribution/distribution.h"
#include "engine/distribution/rules.h"
#include "engine/math/fault.h"

namespace rejectr {

struct Integrand {
  // Replaces each point by the log density there.
  std::function<void(std::vector<double>&)> evaluate;
  // What the bounds say of the stretch between two points. Null if there are none.
  std::function<Survey(double, double)> survey;
  // The operations in one evaluation, and the size of the largest table.
  double cost;
  std::size_t entries;
};

// The places in one tail, further out than `usual_depth`, at which probabilities are needed.
struct Wanted {
  std::vector<double> points, log_ps;
  // Log probabilities below this need no accuracy.
  double depth = -inf;
};

class Quadrature {
 public:
  // Every probability is resolved down to here, which is past 1 - p for any double p.
  static constexpr double usual_depth = -38;

  // No mass lies outside the `cuts`. A panel that reaches infinity is taken to be a power law.
  Quadrature(Rules rules, std::vector<double> cuts, const Integrand& integrand)
      : rules_(std::move(rules)) {
    if (rules_.half_open()) cuts = without_slivers(std::move(cuts));
    cuts = with_landmarks(std::move(cuts));
    require_intact(cuts.size() >= 2);
    std::vector<Task> tasks;
    for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
      panels_.emplace_back(cuts[i], cuts[i + 1]);
      tasks.push_back({i, panels_[i].width() == inf ? Rules::power : Rules::ends});
    }
    if (rules_.domain().discrete && (integrand.survey || shows_structure(integrand))) {
      for (Estimate& p : panels_) p.texture = Texture::unknown;
    }
    carry_out(tasks, integrand);
    refine(integrand, most_panels + 8 * panels_.size(), true, [](const Sums& sums) {
      std::vector<double> scales(sums.below.size() - 1);
      for (std::size_t i = 0; i < scales.size(); ++i) {
        scales[i] =
            std::max(std::min(sums.below[i], sums.above[i + 1]), sums.total() + usual_depth);
      }
      return scales;
    });
  }

  // Resolves far tails at the places wanted. False if that took too many panels.
  bool deepen(const Integrand& integrand, const Wanted& lower, const Wanted& upper) {
    const std::size_t places =
        lower.points.size() + lower.log_ps.size() + upper.points.size() + upper.log_ps.size();
    return refine(integrand, most_panels + 200 * places, false, [&](const Sums& sums) {
      std::vector<double> scales(panels_.size(), inf);
      tighten_scales(scales, sums, lower, Side::lower);
      tighten_scales(scales, sums, upper, Side::upper);
      return scales;
    });
  }

  Distribution distribution() const {
    return {{panels_.begin(), panels_.end()}, rules_.domain().discrete};
  }

  // An estimate of the error in any probability, erring high.
  double error() const {
    const double total = Sums(panels_).total();
    double sum = 0;
    for (const Estimate& p : panels_) sum += std::exp(p.log_error - total);
    return sum;
  }

 private:
  static constexpr double log_tolerance = -30;  // 1e-13
  // Bounds are far looser than the rules, so they are held to less, and get only so many cuts.
  static constexpr double log_hidden_tolerance = -25, log_plain_share = -14;
  static constexpr std::size_t most_panels = 65536, most_hunts = 32768;
  // The whole numbers that one refinement may read in runs, besides those of a table.
  static constexpr double most_values = 2 * limits::values;

  struct Task {
    std::size_t panel;
    Rules::Rule rule;
  };

  using Cuts = std::vector<std::pair<std::size_t, double>>;
  using Ranking = std::vector<std::pair<double, std::size_t>>;

  std::vector<double> with_landmarks(std::vector<double> cuts) const {
    const auto [least, greatest] = std::minmax_element(cuts.begin(), cuts.end());
    const Interval range{*least, *greatest, false};
    std::vector<double> added;
    if (range.contains(0)) added.push_back(0);
    for (const double landmark : rules_.landmarks()) {
      const double reach = rules_.reach_of(landmark);
      if (!pad(range, 0, reach).contains(landmark)) continue;
      // An end of the range gives way only to a landmark that lies beyond it.
      const auto is_near = [&](double x) {
        return std::fabs(x - landmark) < reach && (x != range.lo || landmark <= x) &&
               (x != range.hi || landmark >= x);
      };
      cuts.erase(std::remove_if(cuts.begin(), cuts.end(), is_near), cuts.end());
      added.push_back(landmark);
    }
    cuts.insert(cuts.end(), added.begin(), added.end());
    std::sort(cuts.begin(), cuts.end());
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    return cuts;
  }

  // The cells on the two sides of a step end at neighbouring doubles, and one cut does for both.
  static std::vector<double> without_slivers(std::vector<double> cuts) {
    std::sort(cuts.begin(), cuts.end());
    std::vector<double> kept;
    for (const double x : cuts) {
      if (kept.size() > 1 && std::nextafter(kept.back(), inf) >= x) kept.pop_back();
      kept.push_back(x);
    }
    return kept;
  }

  // A window in every panel would be slow for a function in R, so a few decide whether it needs
  // them.
  bool shows_structure(const Integrand& integrand) const {
    constexpr std::size_t most_windows = 32;
    std::vector<double> starts;
    for (const Estimate& p : panels_) {
      if (rules_.can_hide_structure(p)) starts.push_back(p.lo);
    }
    for (std::size_t i = 0; i < starts.size(); i += 1 + starts.size() / most_windows) {
      std::vector<double> y;
      Rules::add_run(starts[i], std::min<double>(window_size, panels_.back().hi - starts[i]), y);
      integrand.evaluate(y);
      const auto matters = [](double height) { return height > 2 * usual_depth; };
      if (std::any_of(y.begin(), y.end(), matters) && period_of(y) != 1) return true;
    }
    return false;
  }

  // Lowers the scale of each panel to the least wanted mass of this tail that it is part of.
  void tighten_scales(std::vector<double>& scales, const Sums& sums, const Wanted& wanted,
                      Side tail) const {
    const bool lower = tail == Side::lower;
    const std::size_t count = panels_.size();
    std::vector<double> masses(count, inf);
    const auto want = [&](std::size_t i, double mass) {
      masses[i] = std::min(masses[i], std::max(mass, wanted.depth + sums.total()));
    };
    for (const double x : wanted.points) {
      const std::size_t i = panel_at(panels_, x);
      want(i, sums.outside(i, tail));
    }
    for (const double log_p : wanted.log_ps) {
      const std::size_t i = sums.panel_reaching(log_p + sums.total(), tail);
      want(i, log_p + sums.total());
    }
    double least = inf;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t i = lower ? count - 1 - k : k;
      least = std::min(least, masses[i]);
      scales[i] = std::min(scales[i], least);
    }
  }

  // `scales_of` gives the log mass beside which each panel's error must be negligible.
  template <class Scales>
  bool refine(const Integrand& integrand, std::size_t more_panels, bool worst_first,
              Scales scales_of) {
    const std::size_t most = panels_.size() + more_panels + 4 * integrand.entries;
    spare_values_ = most_values + static_cast<double>(integrand.entries);
    const double faint_hunts = std::min(most_hunts / 4.0, limits::work / (200 * integrand.cost));
    double hunts = 0;
    while (panels_.size() < most && spare_values_ > 0) {
      const Sums sums(panels_);
      const std::vector<double> scales = scales_of(sums);
      // A hunt must leave enough values to read its new panels.
      const bool can_hunt = spare_values_ > most_values / 2;
      Ranking inexact, suspect;
      for (std::size_t i = 0; i < panels_.size(); ++i) {
        const Estimate& p = panels_[i];
        if (p.log_curable > scales[i] + log_tolerance) {
          if (can_improve(p)) inexact.emplace_back(-p.log_curable, i);
          continue;
        }
        const double hidden = p.log_hidden();
        const bool plain = hidden > sums.total() + log_plain_share;
        if (can_hunt && hidden > scales[i] + log_hidden_tolerance &&
            hunts < (plain ? most_hunts : faint_hunts) && can_cut(p)) {
          suspect.emplace_back(-hidden, i);
        }
      }
      if (inexact.empty() && suspect.empty()) return true;
      if (worst_first) keep_worst(inexact, 256);
      keep_worst(suspect, 16);
      hunts += static_cast<double>(suspect.size());
      improve(inexact, suspect, integrand);
    }
    return false;
  }

  // The largest errors go first, so that an endless task cannot use up the panels.
  static void keep_worst(Ranking& ranking, std::size_t least) {
    if (ranking.size() <= least) return;
    std::sort(ranking.begin(), ranking.end());
    const double cutoff = ranking.front().first + 5;
    const auto is_large = [cutoff](const auto& entry) { return entry.first < cutoff; };
    ranking.erase(std::partition_point(ranking.begin() + least, ranking.end(), is_large),
                  ranking.end());
  }

  bool can_cut(const Estimate& p) const {
    const double x = rules_.cut_of(p);
    return p.lo < x && x < p.hi;
  }

  bool can_improve(const Estimate& p) const {
    return rules_.next_rule(p) != Rules::none || can_cut(p);
  }

  void improve(const Ranking& inexact, const Ranking& suspect, const Integrand& integrand) {
    std::vector<Task> tasks;
    Cuts cuts;
    for (const auto& [rank, i] : suspect) cuts.emplace_back(i, rules_.cut_of(panels_[i]));
    for (const auto& [rank, i] : inexact) {
      const Rules::Rule rule = rules_.next_rule(panels_[i]);
      if (rule == Rules::none) {
        cuts.emplace_back(i, rules_.cut_of(panels_[i]));
      } else {
        tasks.push_back({i, rule});
      }
    }
    const Cuts peaks = carry_out(tasks, integrand);
    cuts.insert(cuts.end(), peaks.begin(), peaks.end());
    carry_out(cut(std::move(cuts)), integrand);
  }

  // Returns the tasks that the new panels need.
  std::vector<Task> cut(Cuts cuts) {
    std::sort(cuts.begin(), cuts.end());
    std::vector<Estimate> finer;
    finer.reserve(panels_.size() + cuts.size());
    std::vector<Task> tasks;
    auto next = cuts.begin();
    for (std::size_t i = 0; i < panels_.size(); ++i) {
      Estimate& p = panels_[i];
      if (next == cuts.end() || next->first != i) {
        finer.push_back(std::move(p));
        continue;
      }
      double lo = p.lo;
      while (lo < p.hi) {
        const double hi = next != cuts.end() && next->first == i ? (next++)->second : p.hi;
        tasks.push_back({finer.size(), Rules::ends});
        Estimate& part = finer.emplace_back(lo, hi);
        rules_.inherit(part, p);
        lo = hi;
      }
    }
    panels_.swap(finer);
    return tasks;
  }

  // Returns the cuts that the rules ask for. Batches bound the memory.
  Cuts carry_out(const std::vector<Task>& tasks, const Integrand& integrand) {
    constexpr std::size_t batch_size = 1 << 16;
    Cuts cuts;
    for (std::size_t next = 0; next < tasks.size();) {
      std::vector<double> x;
      std::vector<std::pair<Task, std::size_t>> started;
      for (; next < tasks.size() && x.size() < batch_size; ++next) {
        const auto [i, rule] = tasks[next];
        const bool in_runs =
            rule == Rules::list || rule == Rules::window || rule == Rules::periodic;
        if (in_runs && spare_values_ <= 0) continue;
        started.emplace_back(tasks[next], x.size());
        rules_.add_points(rule, panels_[i], x);
        if (in_runs) spare_values_ -= static_cast<double>(x.size() - started.back().second);
      }
      std::vector<double> y = x;
      if (!y.empty()) integrand.evaluate(y);
      for (const auto& [task, start] : started) {
        Estimate& p = panels_[task.panel];
        for (const double peak : rules_.apply(task.rule, p, &x[start], &y[start])) {
          cuts.emplace_back(task.panel, peak);
        }
        if (task.rule != Rules::ends) continue;
        const bool surveyed = integrand.survey && x[start] < x[start + 1] && !p.bound.empty();
        rules_.note(p, surveyed ? integrand.survey(x[start], x[start + 1]) : Survey{});
      }
    }
    return cuts;
  }

  Rules rules_;
  std::vector<Estimate> panels_;
  double spare_values_ = 0;
};

}  // namespace rejectr

#endif
