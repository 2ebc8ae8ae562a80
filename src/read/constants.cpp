// Leaves to R the calls that cannot be read and do not depend on x. R/read-constants.R sees to it
// that they have no side effects.
#include <tuple>
#include <unordered_map>

#include "read/reader.h"

namespace rejectr::read {

namespace {

// Whether a call of this name would act on the frame that it is written in.
bool needs_its_frame(SEXP name) {
  for (const char* syntax : {"<-", "=", "for", "return", "missing", "break", "next"}) {
    if (is_named(name, syntax)) return true;
  }
  return false;
}

// Copies to R's environments the variables that some code names. None may depend on x.
class Mirror {
 public:
  explicit Mirror(Reader& reader) : reader_(reader) {}

  SEXP scope_for(SEXP code, Frame& frame) {
    copy_uses(code, frame, {}, false);
    return environment(frame);
  }

 private:
  // The formals of the functions that enclose some code, and so are not the frame's variables.
  using Formals = std::vector<SEXP>;

  SEXP environment(Frame& frame) {
    if (copies_.count(&frame) == 0) {
      SEXP parent = frame.parent ? environment(*frame.parent) : frame.env;
      copies_[&frame] = reader_.keep(R_NewEnv(parent, FALSE, 0));
    }
    return copies_[&frame];
  }

  void copy_uses(SEXP code, Frame& frame, const Formals& formals, bool in_function) {
    if (TYPEOF(code) == SYMSXP) return copy_variable(code, frame, formals, false);
    if (TYPEOF(code) != LANGSXP) return;
    require(++depth_ <= limits::depth);
    reader_.require_stack();
    SEXP head = CAR(code);
    require(in_function || !needs_its_frame(head));
    if (TYPEOF(head) == SYMSXP) {
      copy_variable(head, frame, formals, true);
    } else {
      copy_uses(head, frame, formals, in_function);
    }
    if (is_named(head, "function")) {
      copy_function_uses(code, frame, formals);
    } else if (head == R_DollarSymbol || is_named(head, "@")) {
      copy_uses(CADR(code), frame, formals, in_function);
    } else {
      for (SEXP cell = CDR(code); cell != R_NilValue; cell = CDR(cell)) {
        copy_uses(CAR(cell), frame, formals, in_function);
      }
    }
    --depth_;
  }

  void copy_function_uses(SEXP code, Frame& frame, Formals formals) {
    require(Rf_isList(CADR(code)));
    for (SEXP cell = CADR(code); cell != R_NilValue; cell = CDR(cell)) formals.push_back(TAG(cell));
    for (SEXP cell = CADR(code); cell != R_NilValue; cell = CDR(cell)) {
      copy_uses(CAR(cell), frame, formals, true);
    }
    copy_uses(CADDR(code), frame, formals, true);
  }

  // A call passes over variables that are not functions, and so may pass over a formal.
  void copy_variable(SEXP name, Frame& frame, const Formals& formals, bool called) {
    if (!called && std::find(formals.begin(), formals.end(), name) != formals.end()) return;
    for (Frame* scope = &frame; scope; scope = scope->parent) {
      const Binding* binding = scope->find(name);
      if (!binding) continue;
      const Value value = reader_.force_any(binding->promise);
      if (called && !value.function()) continue;
      SEXP env = environment(*scope);
      if (R_existsVarInFrame(env, name)) return;
      require(value.fixed_constant() || value.kind == Kind::closure);
      Rf_defineVar(name, value.constant() ? value.r : closure(value), env);
      if (!value.constant()) copy_function_uses(value.r, *value.frame, {});
      return;
    }
  }

  SEXP closure(const Value& value) {
    return reader_.evaluate_in_r(value.r, environment(*value.frame));
  }

  Reader& reader_;
  std::unordered_map<const Frame*, SEXP> copies_;
  int depth_ = 0;
};

}  // namespace

SEXP Reader::ask_package(const char* helper, std::initializer_list<SEXP> arguments) {
  SEXP call = keep(Rf_lcons(Rf_install(helper), R_NilValue)), last = call;
  for (SEXP argument : arguments) {
    last = SETCDR(last, Rf_cons(Rf_lang2(R_QuoteSymbol, argument), R_NilValue));
  }
  return evaluate_in_r(call, R_FindNamespace(keep(Rf_mkString("rejectr"))));
}

SEXP stats_namespace() {
  static SEXP const stats = [] {
    SEXP found = R_FindNamespace(PROTECT(Rf_mkString("stats")));
    UNPROTECT(1);
    return preserved(found);
  }();
  return stats;
}

Value Reader::run_or_leave_to_r(SEXP code, Frame& frame, bool statement) {
  // R's own functions are left to it whole, from the code that calls them.
  if (!catching || frame.env == R_BaseNamespace || frame.env == stats_namespace()) {
    return run_call(code, frame, statement);
  }
  const auto before = std::tuple(reach_, path_, depth_, steps_, leaving, draws);
  const Term failure = failure_;
  const auto exits = static_cast<std::ptrdiff_t>(exits_.size());
  try {
    return run_call(code, frame, statement);
  } catch (const Unreadable&) {
    std::tie(reach_, path_, depth_, steps_, leaving, draws) = before;
    failure_ = failure || failure_;
    exits_.erase(exits_.begin() + exits, exits_.end());
    SEXP const blamed = culprit;
    if (const auto value = constant_from_r(code, frame)) return *value;
    culprit = blamed;
    throw;
  }
}

std::optional<Value> Reader::constant_from_r(SEXP code, Frame& frame) {
  if (r_refused_) return std::nullopt;
  SEXP scope = nullptr;
  try {
    scope = Mirror(*this).scope_for(code, frame);
  } catch (const Unreadable&) {
    return std::nullopt;
  }
  SEXP answer = ask_package("evaluate_constant", {code, scope});
  // The calls around this one would be refused too, unless it is a step of a function known as
  // pure.
  r_refused_ = answer == R_NilValue && frame.quotable;
  if (answer == R_NilValue) return std::nullopt;
  quiet = false;
  return Value{VECTOR_ELT(answer, 0)};
}

void Reader::drop_class(Promise*& promise, SEXP env, bool is_index) {
  const Value value = force_any(promise);
  if (!value.constant() || !Rf_isObject(value.r) || !Rf_isVectorAtomic(value.r)) return;
  SEXP numbers = ask_package("plain_numbers", {value.r, env, Rf_ScalarLogical(is_index)});
  if (numbers == R_NilValue) return;
  // R would cut two time series down to the times that they share.
  SEXP times = Rf_getAttrib(numbers, R_TspSymbol);
  if (times != R_NilValue) {
    require(!times_ || identical(times, times_));
    times_ = times;
  }
  promise = ready({numbers});
}

}  // namespace rejectr::read
