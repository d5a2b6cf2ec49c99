"""Changing one part of the scenario, from a file or in a dialog. Each change is one undo step."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtWidgets import QDialog, QWidget

from railtwin.base.errors import InputError
from railtwin.layout.model import Layout
from railtwin.scenario.equipment import Equipment
from railtwin.scenario.setup import Setup

from ..document import Document
from ..setups import with_fixed_load, with_layout, with_scenario
from ..widgets import show_error

_Dialog = TypeVar("_Dialog", bound=QDialog)


class Inputs:
    def __init__(self, document: Document, window: QWidget) -> None:
        self._document, self._window = document, window

    def change(self, text: str, edit: Callable[[Setup], Setup]) -> bool:
        """False, with the reason shown, if the change cannot be made."""
        try:
            self._document.set_setup(edit(self._document.setup), text)
        except InputError as error:
            show_error(self._window, error)
            return False
        return True

    def use_layout(self, layout: Layout, path: Path | None = None) -> bool:
        return self.change(
            "Change Layout", lambda setup: _from_file(with_layout(setup, layout), layout=path)
        )

    def use_equipment(self, equipment: Equipment, path: Path | None = None) -> bool:
        return self.change(
            "Change Equipment",
            lambda setup: _from_file(with_scenario(setup, equipment=equipment), equipment=path),
        )

    def use_manifest(self, path: Path) -> bool:
        from ..forms.manifest import ManifestDialog

        def edit(dialog: ManifestDialog, setup: Setup) -> Setup:
            setup = with_scenario(with_fixed_load(setup, dialog.containers()), name=path.stem)
            sources = replace(setup.sources, manifest=path.absolute(), choices=dialog.choices())
            return replace(setup, sources=sources)

        layout = self._document.setup.scenario.layout
        return self._ask("Open Manifest", ManifestDialog(path, layout, self._window), edit)

    def edit_load(self) -> None:
        from ..forms.load import LoadDialog

        def edit(dialog: LoadDialog, setup: Setup) -> Setup:
            load = tuple(dialog.containers())
            return setup if load == setup.scenario.containers else with_fixed_load(setup, load)

        scenario = self._document.setup.scenario
        self._ask("Edit Load", LoadDialog(scenario.containers, scenario.layout, self._window), edit)

    def edit_equipment(self) -> None:
        from ..forms.equipment import EquipmentDialog

        self._ask(
            "Edit Equipment",
            EquipmentDialog(self._document.setup.scenario.equipment, self._window),
            lambda dialog, setup: with_scenario(setup, equipment=dialog.equipment()),
        )

    def edit_times(self) -> None:
        from ..forms.times import TimesDialog

        scenario = self._document.setup.scenario
        self._ask(
            "Edit Times",
            TimesDialog(scenario.times, scenario.layout, self._window),
            lambda dialog, setup: with_scenario(setup, times=dialog.times()),
        )

    def _ask(self, text: str, dialog: _Dialog, edit: Callable[[_Dialog, Setup], Setup]) -> bool:
        accepted = dialog.exec() == QDialog.DialogCode.Accepted
        dialog.deleteLater()
        return accepted and self.change(text, lambda setup: edit(dialog, setup))


def _from_file(setup: Setup, **paths: Path | None) -> Setup:
    absolute: dict[str, Any] = {part: path and path.absolute() for part, path in paths.items()}
    return replace(setup, sources=replace(setup.sources, **absolute))
