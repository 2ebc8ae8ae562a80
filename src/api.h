// The entry points that others call.
#pragma once

#include "r/data.h"

SEXP check_region(SEXP lower, SEXP upper, SEXP discrete, int dimension);
SEXP read_function(SEXP f, SEXP args, SEXP point, bool log, bool discrete);
SEXP partition_graph(SEXP graph, double planned_draws, double refined_draws, bool with_support);
SEXP evaluate_graph(SEXP graph, SEXP x);
SEXP make_target(SEXP fn, SEXP arg, SEXP region, SEXP log, SEXP args, SEXP point, SEXP layout,
                 SEXP reading);
SEXP new_job(SEXP n, SEXP threads, SEXP max_proposals, SEXP progress, SEXP parallel);
SEXP kept_state(SEXP home);
SEXP recall(SEXP key);
void remember(SEXP key, SEXP value);
SEXP prove_envelope(SEXP target, SEXP graph, double planned_draws, bool with_support);
