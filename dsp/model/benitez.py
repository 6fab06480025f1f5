"""Benítez's prediction of loads from those at BWT and CFT (eq. 3, Tables 1 and 2)."""

from dataclasses import dataclass

Line = tuple[float, float, float]  # the constant in W, then the weights of BWT's and CFT's loads


@dataclass(frozen=True, kw_only=True)
class BenitezModel:
    """The defaults were fitted on 12 competitive male cyclists at 25 W a minute, and hold for no one else."""

    vt1: Line = (203.4, -0.150, 0.523)
    vt2: Line = (196.0, 0.313, 0.395)
    maximum: Line = (278.2, 0.299, 0.384)
    bwt_range_w: tuple[float, float] = (125.0, 200.0)
    cft_range_w: tuple[float, float] = (175.0, 225.0)
    fitted_on: str = "12 competitive male cyclists"

    def predict(self, bwt_w: float, cft_w: float) -> dict[str, float] | None:
        """`None` outside the loads that it was fitted on."""
        if not (
            self.bwt_range_w[0] <= bwt_w <= self.bwt_range_w[1] and self.cft_range_w[0] <= cft_w <= self.cft_range_w[1]
        ):
            return None
        lines = {"vt1": self.vt1, "vt2": self.vt2, "maximum": self.maximum}
        return {name: round(base + a * bwt_w + b * cft_w, 1) for name, (base, a, b) in lines.items()}
