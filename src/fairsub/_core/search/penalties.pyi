class Penalties:
    floor: float
    period: int
    prices: list[float]
    multipliers: list[float]
    ceiling: float
    def __init__(
        self, wanted: object, units: list[float], tuning: dict[str, float], softens: bool
    ) -> None: ...
