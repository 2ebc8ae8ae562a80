// Keeps a long vector as one node, while the reader's rules see an id for each element.
//
// The elements of an array get a run of negative ids, which R may move about like any others. A
// node is made for one only if a rule asks for it.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "read/term.h"

namespace rejectr::read {

// Shorter vectors get a node for each element.
inline bool is_long(std::ptrdiff_t size) { return size >= 100; }

class Arrays {
 public:
  explicit Arrays(Graph& graph) : graph_(graph) {}

  // What has been made so far: steps towards the nodes of single elements, and bytes of data.
  double steps_taken() const { return steps_taken_; }
  double bytes() const { return bytes_; }

  int column(std::vector<double> values) {
    bytes_ += static_cast<double>(values.size() * sizeof(double));
    return graph_.column(std::make_shared<Column>(std::move(values)));
  }

  // Writes the id of each of the `size` elements of a node.
  void spread(int node, int* ids, int size) {
    if (graph_.rows(node) == 0) return void(std::fill_n(ids, size, node));
    require_intact(graph_.rows(node) == size);
    const auto [known, is_new] = firsts_.emplace(node, elements_);
    if (is_new) {
      arrays_.push_back({node, elements_});
      elements_ += size;
    }
    for (int row = 0, id = ~known->second; row < size; ++row) ids[row] = id--;
  }

  // The node of one element.
  int element(int id) {
    if (id >= 0) return id;
    Array& array = array_of(id);
    const int row = ~id - array.first;
    return rebuilt(array, [&](const Column& data) { return graph_.constant(data.values[row]); });
  }

  // One node for all of these elements, unless they come from too many different ones.
  std::optional<int> gather(const std::vector<int>& ids) {
    if (is_whole_array(ids)) return array_of(ids[0]).node;
    constexpr std::size_t most_sources = 16;
    std::vector<Source> sources;
    std::vector<double> choices(ids.size());
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const int node = source_of(ids[i]);
      const auto same = [node](const Source& source) { return source.node == node; };
      const std::size_t k = std::find_if(sources.begin(), sources.end(), same) - sources.begin();
      if (k == most_sources) return std::nullopt;
      if (k == sources.size()) sources.push_back({node, ids[i]});
      choices[i] = static_cast<double>(k);
    }
    const Term choice{&graph_, column(choices)};
    Term result;
    for (std::size_t k = 0; k < sources.size(); ++k) {
      const auto id = [&](std::size_t i) { return choices[i] == k ? ids[i] : sources[k].example; };
      const Term taken{&graph_, rows_of(sources[k], ids.size(), id)};
      result = k == 0 ? taken : select(choice == static_cast<double>(k), taken, result);
    }
    return result.id;
  }

 private:
  struct Array {
    int node, first;
    // The nodes that are built on its columns, in order, once they have been needed.
    std::vector<int> steps{};
  };

  // An array, a single node, or `numbers`, with the id of one element that comes from it.
  struct Source {
    int node, example;
  };

  static constexpr int numbers = -1;

  Array& array_of(int id) {
    const auto starts_after = [](int place, const Array& array) { return place < array.first; };
    return *(std::upper_bound(arrays_.begin(), arrays_.end(), ~id, starts_after) - 1);
  }

  bool is_whole_array(const std::vector<int>& ids) {
    if (ids[0] >= 0) return false;
    const Array& array = array_of(ids[0]);
    int expected = ~array.first;
    return static_cast<std::size_t>(graph_.rows(array.node)) == ids.size() &&
           std::all_of(ids.begin(), ids.end(), [&](int id) { return id == expected--; });
  }

  int source_of(int id) {
    const int node = id < 0 ? array_of(id).node : id;
    return graph_.is_constant(node) || graph_[node].op == op::column ? numbers : node;
  }

  // The array whose `i`th element is `id(i)`, all of which come from one source.
  template <class Id>
  int rows_of(Source source, std::size_t size, Id id) {
    const auto column_of = [&](auto value_of) {
      std::vector<double> values(size);
      for (std::size_t i = 0; i < size; ++i) values[i] = value_of(id(i));
      return column(std::move(values));
    };
    if (source.node == numbers) {
      return column_of([this](int element) {
        if (element >= 0) return graph_[element].number;
        const Array& array = array_of(element);
        return graph_.data_of(array.node).values[~element - array.first];
      });
    }
    if (source.example >= 0) return source.node;
    Array& array = array_of(source.example);
    return rebuilt(array, [&](const Column& data) {
      return column_of([&](int element) { return data.values[~element - array.first]; });
    });
  }

  // An array's node, with `replace(data)` in place of each column.
  template <class Replace>
  int rebuilt(Array& array, Replace replace) {
    if (array.steps.empty()) array.steps = steps_of(array.node);
    const std::vector<int>& steps = array.steps;
    steps_taken_ += static_cast<double>(steps.size());
    std::vector<int> made;
    made.reserve(steps.size());
    const auto moved = [&](int id) {
      if (graph_.rows(id) == 0) return id;
      return made[std::lower_bound(steps.begin(), steps.end(), id) - steps.begin()];
    };
    for (const int id : steps) {
      const Node node = graph_[id];
      made.push_back(node.op == op::column
                         ? replace(graph_.data_of(id))
                         : graph_.apply(node.with(moved(node.a), moved(node.b), moved(node.c))));
    }
    return made.back();
  }

  std::vector<int> steps_of(int root) const {
    std::set<int, std::greater<>> found{root};
    // Arguments come later in this order, so the loop reaches them.
    for (const int id : found) {
      for (const int argument : {graph_[id].a, graph_[id].b, graph_[id].c}) {
        if (graph_.rows(argument) > 0) found.insert(argument);
      }
    }
    return {found.rbegin(), found.rend()};
  }

  Graph& graph_;
  std::vector<Array> arrays_;
  std::map<int, int> firsts_;
  int elements_ = 0;
  double steps_taken_ = 0, bytes_ = 0;
};

}  // namespace rejectr::read
