// Keeps the compiler from fusing a product with a sum, which rounds once where R rounds twice. The
// bounds would then miss R's values, and seeded draws would differ between processors.
//
// It acts on the code that follows it, so src/Makevars puts it first in every source file.
#pragma once

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__FP_FAST_FMA)
// GCC ignores the standard pragma. The macro is defined if it has an instruction to fuse with.
#pragma GCC optimize("fp-contract=off")
#endif
