"""A load as a table whose every edit is one undo step."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import (
    QComboBox,
    QSpinBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from railtwin.base.limits import MAX_CARRIAGES
from railtwin.layout.model import Layout
from railtwin.scenario.containers import (
    LENGTHS_FT,
    Container,
    destinations,
    load_faults,
    track_carriages,
)
from railtwin.scenario.manifest.values import check_digit_doubt, container_name

from .cells import Cells, Index, Shown

Load = tuple[Container, ...]
# The fields of a container that can be edited, in the order of their columns.
EDITED = ("name", "track", "carriage", "length_ft", "destination")
_EDIT = Qt.ItemDataRole.EditRole
# Worked out once, since a view asks for the flags of every selected cell on each repaint.
_FIXED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _FIXED | Qt.ItemFlag.ItemIsEditable
_TITLES = ("Container", "Track", "Carriage", "Length, ft", "Destination", "Remarks")


class LoadTable(Cells):
    """Read `boxes` and `faults`, which has the texts by row."""

    changed = Signal()

    def __init__(self, boxes: Sequence[Container], layout: Layout, parent: QObject) -> None:
        super().__init__(parent)
        self.layout = layout
        self.undo_stack = QUndoStack(self)
        self.boxes: Load = ()
        self.faults: dict[int, str] = {}
        self._use(tuple(boxes))

    def add(self, like: int) -> int:
        """A new box on the first free carriage from that of row `like` on. Gives its row."""
        model = self.boxes[like] if like >= 0 else None
        taken = {(box.track, box.carriage) for box in self.boxes}
        places = [
            (track, carriage + 1)
            for track, count in track_carriages(self.layout).items()
            for carriage in range(count)
        ] or [("", 1)]
        here = (model.track, model.carriage) if model else places[0]
        first = places.index(here) if here in places else 0
        place = next((each for each in places[first:] + places if each not in taken), here)
        names = {box.name for box in self.boxes}
        name = next(n for i in range(len(names) + 1) if (n := f"NEW-{i + 1}") not in names)
        bound_for = model.destination if model else [*destinations(self.layout), "ship"][0]
        self._push("Add", (*self.boxes, Container(name, *place, bound_for)))
        return len(self.boxes) - 1

    def remove(self, rows: Iterable[int]) -> None:
        gone = set(rows)
        self._push("Remove", tuple(box for i, box in enumerate(self.boxes) if i not in gone))

    def change(self, rows: Iterable[int], **fields: Any) -> None:
        chosen = set(rows)
        boxes = (replace(box, **fields) if i in chosen else box for i, box in enumerate(self.boxes))
        self._push("Change", tuple(boxes))

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if index.column() < len(EDITED) else _FIXED

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != _EDIT:
            return super().data(index, role)
        if index.column() < len(EDITED):
            return getattr(self.boxes[index.row()], EDITED[index.column()])
        return self._text(index)

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        field = EDITED[index.column()]
        if field == "name":
            value = container_name(value.strip())
        self.change([index.row()], **{field: value})
        return True

    def _push(self, text: str, boxes: Load) -> None:
        if boxes != self.boxes:
            self.undo_stack.push(_Step(text, self, boxes))

    def _use(self, boxes: Load) -> None:
        same_rows = len(boxes) == len(self.boxes) > 0
        self.boxes, self.faults = boxes, {}
        for row, fault in load_faults(boxes, self.layout):
            self.faults[row] = f"{self.faults.get(row, '')} {fault.cause} {fault.remedy}".strip()
        if same_rows:  # This keeps the selection and the scroll position.
            self.dataChanged.emit(self.index(0, 0), self.index(len(boxes) - 1, len(EDITED)))
        else:
            self.show(_TITLES, len(boxes), self._shown)
        self.changed.emit()

    def _shown(self, row: int) -> Shown:
        box = self.boxes[row]
        remark = self.faults.get(row) or check_digit_doubt(box.name)
        colour = "error" if row in self.faults else "warning" if remark else "text"
        return Shown([*(str(getattr(box, field)) for field in EDITED), remark], colour)


class _Step(QUndoCommand):
    def __init__(self, text: str, table: LoadTable, after: Load) -> None:
        super().__init__(text)
        self._table, self._before, self._after = table, table.boxes, after

    def undo(self) -> None:
        self._table._use(self._before)

    def redo(self) -> None:
        self._table._use(self._after)


class LoadEditors(QStyledItemDelegate):
    """Lists for the cells that can hold only what the layout has."""

    def __init__(self, layout: Layout, parent: QObject) -> None:
        super().__init__(parent)
        self._offers: dict[str, Sequence[object]] = {
            "track": list(track_carriages(layout)),
            "length_ft": LENGTHS_FT,
            "destination": destinations(layout),
        }

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        field = EDITED[index.column()]
        if field == "carriage":
            return QSpinBox(parent, minimum=1, maximum=MAX_CARRIAGES)
        if field not in self._offers:
            return super().createEditor(parent, option, index)
        choice = QComboBox(parent)
        for offer in dict.fromkeys([*self._offers[field], index.data(_EDIT)]):
            choice.addItem(str(offer), offer)
        choice.activated.connect(self._chosen)
        return choice

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findData(index.data(_EDIT)))
        else:
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: Any, index: Index) -> None:
        if isinstance(editor, QComboBox):
            model.setData(index, editor.currentData())
        else:
            super().setModelData(editor, model, index)

    def _chosen(self) -> None:
        self.commitData.emit(self.sender())
        self.closeEditor.emit(self.sender())
