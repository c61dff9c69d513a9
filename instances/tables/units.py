"""The units that cells and headings may carry."""


def _scale(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


MINUTES = _scale(
    {
        "min mins minute minutes minuten minutos minuti mn m 分 分钟": 1,
        "h hr hrs hour hours std stunden heures horas 小时": 60,
        "s sec secs second seconds 秒": 1 / 60,
    }
)
KILOMETRES = _scale(
    {
        "km kilometre kilometres kilometer kilometers 公里 千米": 1,
        "m metre metres meter meters 米": 0.001,
        "mi mile miles": 1.609344,
    }
)
KILOGRAMS = _scale(
    {
        "kg kgs kilo kilos kilogram kilograms 公斤 千克": 1,
        "t ton tons tonne tonnes 吨": 1000,
        "g gram grams": 0.001,
        "lb lbs": 0.45359237,
    }
)
PIECES = {
    name: names.split()[0]
    for names in (
        "pallets pallet plt plts palette palettes paletten palets 托盘",
        "boxes box cajas caixas 箱", "crates crate kisten caisses kratten",
        "cases case", "cages cage rollcages rolls", "trays tray", "totes tote bacs",
        "cartons carton ctn ctns kartons", "parcels parcel packages packs colis colli bultos",
        "bags bag sacks", "bins", "baskets",
        "kegs keg casks", "bottles bottle", "dollies dolly trolleys trolley",
        "units unit pcs pieces piece items stk 件", "l litre litres liter liters ltr litros",
        "gallons gal", "m3 cbm",
    )
    for name in names.split()
}  # fmt: skip
DEGREES = {"deg", "degree", "degrees"}
CLOCK_FORMATS = {"hhmm", "hmm", "hhmmss", "24h", "time"}


def is_quantity(word: str) -> bool:
    return word in KILOGRAMS or word in PIECES


def is_unit(word: str) -> bool:
    return is_quantity(word) or any(word in kind for kind in (MINUTES, KILOMETRES, DEGREES))


def converted(value: float, factor: float) -> float:
    """Scale a value without the noise of floating point, so that 700 kg is 0.7 t."""
    return value if factor == 1 else float(f"{value * factor:.14g}")
