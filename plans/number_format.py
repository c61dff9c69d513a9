"""Costs and bounds as text, at any scale."""


def format_value(value: float, beside: float | None = None, style: str = ".4f") -> str:
    """A tiny value gets an exponent, and zero has no sign.

    A part or a bound takes the notation of the total `beside` it, which hides rounding noise.
    """
    size = value if beside is None else beside
    if 0 < size < 1:
        style = ".4e" if size < 0.01 and value else ".4f"
    return format(value, f"z{style}")


def format_cost(value: float, beside: float | None = None) -> str:
    """As reports show money: 5,536.42."""
    return format_value(value, beside, ",.2f")
