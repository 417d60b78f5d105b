class Conflicts:
    def __init__(
        self,
        problem: object,
        state: object,
        takers: object,
        counted: object,
        keep_price: float,
        seed: int,
    ) -> None: ...
    def run(self, effort: int) -> bool: ...
