"""Drop the terms of too high a degree in the normal order a†^p a^q. Levels have degree 0."""

from rewrite import Rule, load_rules, terms, wild

examples = [{"degree": 1}]

p = wild.coefficient("p")
w = wild.word("w")


def rules(degree):
    def is_too_long(w):
        runs = (terms.run_of(factor) for factor in terms.factors(w) if terms.mode_of(factor))
        return (
            sum(n for letter, n in runs if terms.mode_of(letter).algebra.projector is None) > degree
        )

    drop = Rule("drop", p * w, 0, when=is_too_long, whole=True)
    return load_rules("normal_order").extend(drop)
