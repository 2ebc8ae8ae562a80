#include "r/snapshot.h"

namespace rejectr {

namespace {

using Symbols = std::vector<SEXP>;

bool holds(const Symbols& symbols, SEXP name) {
  return std::find(symbols.begin(), symbols.end(), name) != symbols.end();
}

Symbols installed(std::initializer_list<const char*> names) {
  Symbols symbols;
  for (const char* name : names) symbols.push_back(Rf_install(name));
  return symbols;
}

// Names that R's compiler inlines unless they are bound, so only a user's own version is copied.
bool is_syntax(SEXP name) {
  static const Symbols syntax = installed(
      {"{",  "(",   "+",     "-",      "*",     "/",    "^",      "<-",       "<<-",    "=",
       "if", "for", "while", "repeat", "break", "next", "return", "function", "switch", "<",
       ">",  "<=",  ">=",    "==",     "!=",    "!",    "&",      "|",        "&&",     "||",
       ":",  "[",   "[[",    "$",      "::",    ":::",  "~",      "[<-",      "[[<-",   "$<-"});
  return holds(syntax, name);
}

// Functions that find something by a name given as a string.
bool seeks_names(SEXP name) {
  static const Symbols seekers = installed(
      {"get", "get0", "mget", "exists", "do.call", "match.fun", "sapply", "vapply", "lapply",
       "mapply", "apply", "outer", "eval", "Reduce", "Map", "integrate", "UseMethod"});
  return holds(seekers, name);
}

struct Use {
  SEXP name;
  bool called;
};

// `f(x) <- value` calls `f<-`, which it does not name.
void add_replacers(SEXP code, std::vector<Use>& uses) {
  static const Symbols assigners = installed({"<-", "<<-", "="});
  if (TYPEOF(code) != LANGSXP || !holds(assigners, CAR(code))) return;
  for (SEXP place = CADR(code); TYPEOF(place) == LANGSXP; place = CADR(place)) {
    if (TYPEOF(CAR(place)) != SYMSXP) continue;
    uses.push_back({Rf_install((std::string(read::spelling(CAR(place))) + "<-").c_str()), true});
  }
}

// The symbols in some code, the defaults of its functions included.
std::vector<Use> uses_in(std::initializer_list<SEXP> code) {
  std::vector<Use> uses;
  std::vector<Use> waiting;
  waiting.reserve(32);
  for (SEXP part : code) waiting.push_back({part, false});
  while (!waiting.empty()) {
    const auto [part, called] = waiting.back();
    waiting.pop_back();
    if (TYPEOF(part) == SYMSXP) {
      const auto is_it = [name = part](Use use) { return use.name == name; };
      const bool repeated = is_syntax(part) && std::any_of(uses.begin(), uses.end(), is_it);
      if (part != R_MissingArg && !repeated) uses.push_back({part, called});
    } else if (TYPEOF(part) == LANGSXP || TYPEOF(part) == LISTSXP) {
      add_replacers(part, uses);
      for (SEXP cell = part; cell != R_NilValue; cell = CDR(cell)) {
        waiting.push_back({CAR(cell), TYPEOF(cell) == LANGSXP});
      }
    } else if (TYPEOF(part) == EXPRSXP) {
      for (R_xlen_t i = 0; i < XLENGTH(part); ++i) waiting.push_back({VECTOR_ELT(part, i), false});
    }
  }
  return uses;
}

void add_uses(SEXP names, std::vector<Use>& uses) {
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    SEXP name = read::tag_at(names, i);
    if (name == R_NilValue || name == R_DotsSymbol || is_syntax(name)) continue;
    uses.push_back({name, false});
  }
}

bool is_formal(SEXP name, SEXP formals) {
  for (SEXP cell = formals; cell != R_NilValue; cell = CDR(cell)) {
    if (TAG(cell) == name) return true;
  }
  return false;
}

}  // namespace

SEXP workspace_with(SEXP name, SEXP home) {
  for (SEXP env = home; env != R_EmptyEnv && !read::is_library(env); env = read::parent_of(env)) {
    if (R_existsVarInFrame(env, name)) return env;
  }
  return nullptr;
}

SEXP Snapshot::copy(SEXP x) {
  if (++depth_ % 32 == 0) {
    Rcpp::unwindProtect([] {
      R_CheckStack();
      return R_NilValue;
    });
  }
  // A method can be defined later, and a data.table is changed in place.
  if (Rf_isObject(x) && (!Rf_isFunction(x) || Rf_isS4(x))) {
    leaky_ = leaky_ || !Rf_inherits(x, "data.frame") || Rf_inherits(x, "data.table");
  }
  SEXP result = TYPEOF(x) == CLOSXP    ? copy_closure(x)
                : TYPEOF(x) == VECSXP  ? copy_list(x)
                : TYPEOF(x) == ENVSXP  ? copy_environment(x)
                : TYPEOF(x) == LANGSXP ? copy_formula(x)
                                       : x;
  --depth_;
  return result;
}

std::vector<SEXP> Snapshot::environments() const {
  std::vector<SEXP> copies;
  for (const auto& [original, copy] : homes_) copies.push_back(copy);
  for (const auto& [original, copy] : values_) copies.push_back(copy);
  return copies;
}

SEXP Snapshot::copy_list(SEXP x) {
  if (Rf_inherits(x, "data.frame")) return x;
  SEXP result = x;
  for (R_xlen_t i = 0; i < XLENGTH(x); ++i) {
    SEXP part = copy(VECTOR_ELT(x, i));
    if (part == VECTOR_ELT(x, i)) continue;
    if (result == x) result = keep(Rf_shallow_duplicate(x));
    SET_VECTOR_ELT(result, i, part);
  }
  return result;
}

SEXP Snapshot::copy_closure(SEXP x) {
  SEXP home = read::environment_of(x);
  if (R_IsNamespaceEnv(home) || Rf_isS4(x) || Rf_inherits(x, "density_sampler")) return x;
  return keep(read::closure_in(x, copy_variables(R_ClosureExpr(x), read::formals_of(x), home)));
}

SEXP Snapshot::copy_formula(SEXP x) {
  SEXP attribute = Rf_install(".Environment"), home = Rf_getAttrib(x, attribute);
  if (TYPEOF(home) != ENVSXP || R_IsNamespaceEnv(home)) return x;
  SEXP result = keep(Rf_shallow_duplicate(x));
  Rf_setAttrib(result, attribute, copy_variables(x, R_NilValue, home));
  return result;
}

SEXP Snapshot::copy_environment(SEXP x) {
  if (values_.count(x) > 0) return values_[x];
  SEXP names = ask_r("names_to_copy", {x});
  if (names == R_NilValue) {
    leaky_ = true;
    return x;
  }
  SEXP result = values_[x] = keep(R_NewEnv(read::parent_of(x), TRUE, 29));
  SHALLOW_DUPLICATE_ATTRIB(result, x);
  for (R_xlen_t i = 0; i < XLENGTH(names); ++i) {
    SEXP name = read::tag_at(names, i);
    SEXP value = look_up(name, x, false);
    if (!value) continue;
    sources_.push_back({name, x, result, value});
    Rf_defineVar(name, copy(value), result);
  }
  return result;
}

// An environment with a copy of whatever some code would find in `home`.
SEXP Snapshot::copy_variables(SEXP code, SEXP formals, SEXP home) {
  std::vector<Use> uses = uses_in({code, formals});
  const bool seeks =
      std::any_of(uses.begin(), uses.end(), [](Use use) { return seeks_names(use.name); });
  leaky_ = leaky_ || seeks;
  if (seeks) {
    for (SEXP part : {code, formals}) add_uses(ask_r("names_in", {part}), uses);
  }
  // A name can stand for a variable and for a function, so the copy has a layer for each.
  if (homes_.count(home) == 0) {
    SEXP top = Rf_topenv(R_NilValue, home);
    homes_[home] = keep(R_NewEnv(keep(R_NewEnv(top, FALSE, 0)), FALSE, 0));
  }
  SEXP variables = homes_[home], functions = read::parent_of(variables);
  while (!uses.empty()) {
    const auto [name, called] = uses.back();
    uses.pop_back();
    if (is_syntax(name)) {
      if (look_up(name, home, true) != Rf_eval(name, R_BaseEnv))
        copy_function(name, home, variables);
    } else if (is_formal(name, formals)) {
      // A call passes over an argument that is not a function.
      if (called) copy_function(name, home, functions);
    } else if (name == R_DotsSymbol) {
      ask_r("parent.env<-", {functions, home});
    } else if (!R_existsVarInFrame(variables, name)) {
      SEXP value = look_up(name, home, false);
      if (!value || workspace_with(name, home)) sources_.push_back({name, home, variables, value});
      if (!value) continue;
      // The placeholder ends a recursion.
      Rf_defineVar(name, R_NilValue, variables);
      Rf_defineVar(name, copy(value), variables);
      if (Rf_isFunction(value)) continue;
      if (seeks) add_uses(ask_r("names_in", {value}), uses);
      if (Rf_isObject(value)) add_uses(ask_r("workspace_methods", {value}), uses);
      copy_function(name, home, functions);
    }
  }
  return variables;
}

void Snapshot::copy_function(SEXP name, SEXP home, SEXP functions) {
  if (R_existsVarInFrame(functions, name)) return;
  SEXP value = look_up(name, home, true);
  if (!value) return;
  Rf_defineVar(name, R_NilValue, functions);
  Rf_defineVar(name, copy(value), functions);
}

// The value of a name, or null if it has none.
SEXP Snapshot::look_up(SEXP name, SEXP home, bool function) {
  for (SEXP env = home; env != R_EmptyEnv; env = read::parent_of(env)) {
    if (!R_existsVarInFrame(env, name)) continue;
    SEXP value = nullptr;
    if (read::is_at_hand(name, env)) {
      value = keep(Rcpp::Rcpp_fast_eval(name, env));
    } else if (SEXP found = ask_r("try_value", {name, env}); found != R_NilValue) {
      value = VECTOR_ELT(found, 0);
    }
    if (value && (!function || Rf_isFunction(value))) return value;
    if (!function) break;
  }
  return nullptr;
}

}  // namespace rejectr
