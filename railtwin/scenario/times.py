"""When the trains and the ship come, and by when the work must be done."""

from dataclasses import dataclass
from datetime import time


@dataclass(frozen=True)
class Train:
    """The train on one track. Without a deadline of its own, the common one holds."""

    track: str
    arrival_min: float = 0.0
    deadline_min: float | None = None


@dataclass(frozen=True)
class Times:
    """Minutes from the start of the shift. None leaves a limit to its default."""

    ship_delay_min: float = 0.0
    ship_cutoff_min: float | None = None
    train_deadline_min: float | None = None
    divert_after_min: float | None = None
    trains: tuple[Train, ...] = ()
    shift_start: time | None = None

    def arrival_min(self, track: str) -> float:
        return self._train(track).arrival_min

    def deadline_min(self, track: str) -> float | None:
        own = self._train(track).deadline_min
        return self.train_deadline_min if own is None else own

    def _train(self, track: str) -> Train:
        return next((train for train in self.trains if train.track == track), Train(track))
