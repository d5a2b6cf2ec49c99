"""The strip that says what a re-plan has changed."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout

from railtwin.plan.figures import Figures

from ...widgets import action, label, packed, set_role, tool_button

_MOST_NAMED = 3


def change_text(before: Figures, after: Figures) -> str:
    """The change in kWh and minutes, and the boxes that can no longer be reached."""
    clear = f"{after.train_clear_min - before.train_clear_min:+z.1f} min"
    text = (
        f"{after.energy_kwh - before.energy_kwh:+z,.1f} kWh, "
        f"train clear {after.train_clear if after.left_on_train else clear}, "
        f"last delivery {after.last_delivery_min - before.last_delivery_min:+z.1f} min."
    )
    if (diverted := after.diverted - before.diverted) > 0:
        text += f" Diverted to the yard: {diverted}."
    if stranded := after.stranded:
        names, more = ", ".join(stranded[:_MOST_NAMED]), len(stranded) - _MOST_NAMED
        text += f" Stranded, and left out of these figures: {names}"
        text += f" and {more} more, all listed under Figures." if more > 0 else "."
    return text


class Notice(QFrame):
    def __init__(self, offers: Sequence[QAction]) -> None:
        super().__init__()
        self.text = label(wrap=True)
        row = packed(QHBoxLayout(self), 2, (10, 3, 4, 3))
        row.addWidget(self.text, 1)
        for each in offers:
            row.addWidget(tool_button(each, text=True))
        row.addWidget(tool_button(action(self, "Close", self.hide, icon="close")))
        self.hide()

    def tell(self, when: str, before: Figures, after: Figures) -> None:
        self.text.setText(f"Re-planned from {when}: {change_text(before, after)}")
        set_role(self.text, "error" if after.stranded else "")
        self.show()
