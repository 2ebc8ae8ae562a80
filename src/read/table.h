// The table of readable functions, in the groups that the manual lists.
#pragma once

#include "read/reader.h"

namespace rejectr::read {

struct Group {
  const char* topic;
  const char* package;
  std::vector<Readable> rows;
};

const std::vector<Group>& readable_table();

}  // namespace rejectr::read
