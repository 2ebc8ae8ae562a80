// Allocates a result. The first touch of its pages can cost more than the draws.
#pragma once

#include "r/data.h"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace rejectr {

// Asks for huge pages where they fit, and for the small pages at either end in one go.
inline void prepare_pages([[maybe_unused]] SEXP vector) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge = std::size_t{1} << 21;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  char* const data = reinterpret_cast<char*>(REAL(vector));
  const auto floor_to = [](char* x, std::size_t size) {
    return x - reinterpret_cast<std::uintptr_t>(x) % size;
  };
  char* const start = floor_to(data + page - 1, page);
  char* const end = floor_to(data + sizeof(double) * XLENGTH(vector), page);
  madvise(start, end - start, MADV_HUGEPAGE);
#ifdef MADV_POPULATE_WRITE
  char* const first_huge = floor_to(start + huge - 1, huge);
  for (const auto& [from, to] :
       {std::pair(start, first_huge), std::pair(floor_to(end, huge), end)}) {
    unsigned char resident = 1;
    if (from < to) mincore(floor_to(from + (to - from) / 2, page), page, &resident);
    if ((resident & 1) == 0) madvise(from, to - from, MADV_POPULATE_WRITE);
  }
#endif
#endif
}

// A count of doubles as the length of a vector, which on some platforms has only 32 bits.
inline R_xlen_t vector_length(double count) {
  constexpr auto most =
      static_cast<double>(std::min<std::uint64_t>(R_XLEN_T_MAX, PTRDIFF_MAX / sizeof(double)));
  require_intact(count >= 0);
  if (count > most) throw Fault(Fault::memory, {}, 8 * count);
  return static_cast<R_xlen_t>(count);
}

inline SEXP allocate_draws(R_xlen_t length) {
  constexpr R_xlen_t worth_preparing = 1 << 19, may_not_fit = 1 << 22;
  const auto make = [](void* size) {
    return Rf_allocVector(REALSXP, *static_cast<R_xlen_t*>(size));
  };
  SEXP vector = Rcpp::unwindProtect([&] {
    if (length < may_not_fit) return make(&length);
    return R_tryCatchError(
        make, &length, [](SEXP, void*) { return R_NilValue; }, nullptr);
  });
  if (vector == R_NilValue) throw Fault(Fault::memory, {}, 8 * static_cast<double>(length));
  if (length >= worth_preparing) prepare_pages(vector);
  return vector;
}

}  // namespace rejectr
