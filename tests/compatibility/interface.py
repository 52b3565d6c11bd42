"""Lists the public interface, in the form in which each release's interface.json holds its own.

A name maps to its parameters, each as [name, kind, default], or to None if it has no signature.
"""

import inspect
import runpy
from pathlib import Path

import sympy as sp

import rewrite
from rewrite import channels, dispatch, strategies, terms, testing, wild

ROOT = Path(__file__).parents[2]
MODULES = {
    "rewrite": rewrite,
    "channels": channels,
    "strategies": strategies,
    "terms": terms,
    "wild": wild,
    "testing": testing,
}
DISPATCHERS = (
    "as_term", "as_operator", "match", "text", "latex",
    "to_sympy", "to_matrix", "to_qutip", "to_function", "to_openfermion",
)  # fmt: skip
PROTOCOLS = (
    "add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "pow", "rpow", "neg", "pos",
    "and", "or", "invert", "call", "getitem", "iter", "len", "contains", "complex", "float", "int",
)  # fmt: skip
SPECIAL = {"_repr_latex_", *(f"__{name}__" for name in PROTOCOLS)}
MADE_BY_THE_PACKAGE = {"Frame", "Channel", "Channels", "Scalar"}
"""Their constructors take internal values, so no program calls them."""


def parameters(function):
    return [
        [x.name, x.kind.name, None if x.default is x.empty else repr(x.default)]
        for x in inspect.signature(function).parameters.values()
    ]


def members(value):
    kind = value if inspect.isclass(value) else type(value)
    foreign = {x for base in (Exception, tuple) if issubclass(kind, base) for x in dir(base)}
    for name in set(dir(value)) - foreign:
        if name in SPECIAL:
            yield name, None
        elif not name.startswith("_"):
            member = getattr(kind, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield name, parameters(member) if is_method else None


def instances():
    """A value of each class that the package returns, or whose attributes are set on creation."""
    a, x = rewrite.boson("a"), rewrite.Generator("x")
    seen = []
    recording = channels.where(lambda channel: seen.append(channel) or True)
    frame = rewrite.effective(a.dag() * a, a + a.dag(), 2, eliminate=recording)
    report = rewrite.check_rules("majorana")
    with rewrite.limits() as limits:
        return {
            "Algebra": rewrite.load_rules("boson"),
            "Channel": seen[0],
            "Diagonalization": rewrite.diagonalize(a.dag() * a),
            "Derivation": rewrite.explain(a.tree() * a.tree().dag()),
            "Finding": report.findings[0],
            "Family": rewrite.family(rewrite.boson, "b"),
            "Generator": x,
            "Limits": limits,
            "Power": x**2,
            "Ratio": frame.validity({}, {"a": range(2)})[0],
            "Report": report,
            "Rule": rewrite.Rule("square", x * x, 1),
            "RuleSet": rewrite.load_rules("adjoint"),
            "Scalar": rewrite.diagonal("N", 0),
        }


def python_names():
    for title, module in MODULES.items():
        for name in module.__all__:
            value = getattr(module, name)
            is_class = inspect.isclass(value)
            has_signature = callable(value) and name not in MADE_BY_THE_PACKAGE
            has_signature &= not (is_class and issubclass(value, Exception))
            yield f"{title}.{name}", parameters(value) if has_signature else None
            if is_class:
                yield from ((f"{title}.{name}.{x}", found) for x, found in members(value))
                for base in value.__mro__[1:-1]:
                    if base.__name__ in rewrite.__all__ or base.__module__ == "builtins":
                        yield f"{title}.{name} is a {base.__name__}", None
    for title, value in instances().items():
        yield from ((f"{title}().{x}", found) for x, found in members(value))
    for name in {*DISPATCHERS, "Dispatcher", "Printable"}.intersection(dir(dispatch)):
        yield f"dispatch.{name}", None
        for method in ("add", "register") if name in DISPATCHERS else ():
            yield f"dispatch.{name}.{method}", parameters(getattr(getattr(dispatch, name), method))


def calls_of(name):
    """Parameters with which a rule file is loaded."""
    a, (x, p) = rewrite.boson("a"), rewrite.load_rules("position").operators("x")
    calls = {
        "q_boson": [{"q": 2}],
        "rotating_wave": [
            {"G": a.dag() * a},
            {"G": a.dag() * a, "time": sp.Symbol("t", real=True)},
        ],
        "spin": [{"j": 1}, {"j": sp.Symbol("j", positive=True)}],
        "su11": [{"k": 1}],
        "to_ladder": [{"x": x, "p": p, "a": a}],
        "transitions": [{"levels": 2}, {"levels": 3}],
        "truncate_degree": [{"degree": 1}],
        "truncate_order": [{"small": sp.Symbol("g", positive=True), "order": 1}],
    }
    return calls.get(name, [{}])


def rule_file_names(name):
    path = f"rules/{name}.py"
    definition = runpy.run_path(str(ROOT / path))["rules"]
    yield path, parameters(definition) if inspect.isfunction(definition) else []
    for number, arguments in enumerate(calls_of(name)):
        rules = rewrite.load_rules(name, **arguments)
        yield from ((f"{path} call {number}: rule {rule.name}", None) for rule in rules)
        if isinstance(rules, rewrite.Algebra):
            # Programs unpack the operators, so even one more of them is a break.
            operators = rules.operators("m")
            names = [
                key for x in operators for key in rules.exports if getattr(operators, key) is x
            ]
            yield f"{path} call {number}: operators {', '.join(names)}", None
