// Runs a reading, and says why it failed if it did.
#pragma once

#include <string>

#include "r/data.h"
#include "read/reader.h"

namespace rejectr::read {

// Runs `work`, and returns why it failed, or null. R's errors and warnings count as failures;
// other jumps, such as an interrupt, pass through.
template <class Work>
const char* attempt(Reader& reader, Work work) {
  struct Task {
    Reader& reader;
    Work& work;
    const char* why;
  } task{reader, work, "gives an error or a warning"};
  const auto body = [](void* data) -> SEXP {
    Task& task = *static_cast<Task*>(data);
    try {
      task.work();
      task.why = nullptr;
      return R_NilValue;
    } catch (const Unreadable& unreadable) {
      task.why = unreadable.why;
      return R_NilValue;
    } catch (const std::exception&) {
      task.why = "is too large to read";
      return R_NilValue;
    } catch (const Jump&) {
    }
    task.reader.resume_jump();
  };
  if (!reader.catching) {
    Rcpp::unwindProtect([&] { return body(&task); });
    return task.why;
  }
  SEXP classes = reader.keep(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(classes, 0, Rf_mkChar("error"));
  SET_STRING_ELT(classes, 1, Rf_mkChar("warning"));
  Rcpp::unwindProtect([&] {
    return R_tryCatch(
        body, &task, classes, [](SEXP, void*) { return R_NilValue; }, nullptr, nullptr, nullptr);
  });
  return task.why;
}

inline SEXP reason_for(Reader& reader, const char* why) {
  SEXP text = nullptr;
  if (reader.culprit != R_NilValue) {
    attempt(reader, [&] {
      SEXP code = reader.keep(Rf_lang2(Rf_install("quote"), reader.culprit));
      SEXP quote =
          reader.keep(Rf_lang3(Rf_install(":::"), Rf_install("rejectr"), Rf_install("quote_code")));
      text = STRING_ELT(reader.evaluate_in_r(Rf_lang2(quote, code)), 0);
    });
  }
  const std::string subject = text ? Rf_translateCharUTF8(text) : "the function";
  return reader.keep(Rf_ScalarString(Rf_mkCharCE((subject + " " + why).c_str(), CE_UTF8)));
}

// Reads a call that must give one number for each point.
inline Term read_call(Reader& reader, SEXP f, Bindings arguments, Extent extent) {
  Value value = reader.invoke({f}, std::move(arguments), reader.top);
  if (!value.numeric() || value.size() != 1 || value.mask) {
    throw Unreadable{"does not return one number"};
  }
  if (value.extent != extent) reader.vectorised = false;
  return reader.outcome(reader.term(reader.symbolic(value).r, 0));
}

}  // namespace rejectr::read
