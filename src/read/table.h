// The table of readable functions, in the groups that the manual lists.
#ifndef REJECTR_READ_TABLE_H
#define REJECTR_READ_TABLE_H

#include "read/reader.h"

namespace rejectr::read {

struct Group {
  const char* topic;
  const char* package;
  std::vector<Readable> rows;
};

const std::vector<Group>& readable_table();

}  // namespace rejectr::read

#endif
