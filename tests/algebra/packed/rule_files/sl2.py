from rewrite import Algebra, Generator, Rule

e, f, h = Generator("e"), Generator("f"), Generator("h")

rules = Algebra(
    "sl2",
    [
        Rule("f e", f * e, e * f - h),
        Rule("h e", h * e, e * h + 2 * e),
        Rule("h f", h * f, f * h - 2 * f),
    ],
    generators=[e, f, h],
)
