// Rcpp puts this file first in RcppExports.cpp, and then the clients' header and RcppArmadillo.h.
// The entry points need neither, nor the heavy parts of Rcpp, so these macros leave them out.
#pragma once

#define REJECTR_H
// NOLINTNEXTLINE(bugprone-reserved-identifier)
#define RcppArmadillo__RcppArmadillo__h
#define RCPP_NO_MODULES
#define RCPP_NO_RTTI
#define RCPP_NO_SUGAR
