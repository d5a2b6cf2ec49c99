"""Everything that can be done in Replay, each with its key, and the menus that list it."""

import math
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction

from ..map.view import ZOOM_STEP
from ..theme import icon
from ..widgets import action
from ..workspace import Menus

if TYPE_CHECKING:
    from .workspace import ReplayWorkspace


class Commands:
    def __init__(self, page: "ReplayWorkspace") -> None:
        make, playhead = partial(action, page), page.playhead
        self.play = make("&Play", playhead.toggle, "Space", icon="play", tip="Play or pause")
        self.steps = [
            make(text, partial(playhead.step, by_s), keys)
            for text, by_s, keys in (
                ("&Back 10 s", -10, "Left"),
                ("&Forward 10 s", 10, "Right"),
                ("Back 1 min", -60, "Shift+Left"),
                ("Forward 1 min", 60, "Shift+Right"),
                ("To the &Start", -math.inf, "Home"),
                ("To the &End", math.inf, "End"),
            )
        ]
        self.speeds = [
            make("F&aster", partial(playhead.change_speed, 1), "+", "="),
            make("S&lower", partial(playhead.change_speed, -1), "-"),
        ]
        self.previous_event = make(
            "Pre&vious Event", partial(page.step_event, -1), "PgUp", icon="previous"
        )
        self.next_event = make("&Next Event", partial(page.step_event, 1), "PgDown", icon="next")

        self.find = make("&Find a Box…", page.start_finding, "Ctrl+F", icon="search")
        self.deselect = make("Select &Nothing", partial(page.stage.select, None), "Ctrl+Shift+A")
        tip = "Keep the selection in the middle of the map"
        self.follow = make(
            "F&ollow", page.set_following, "F", icon="follow", tip=tip, checked=False
        )

        self.zooms = [
            make("Zoom &In", partial(page.zoom, ZOOM_STEP**2), "Ctrl++", "Ctrl+=", icon="zoom-in"),
            make("Zoom O&ut", partial(page.zoom, ZOOM_STEP**-2), "Ctrl+-", icon="zoom-out"),
        ]
        self.fit = make("&Fit", page.fit, "Ctrl+0", icon="fit", tip="Show the whole terminal")
        tip = "Lane traffic, and where AGVs meet"
        self.traffic = make(
            "Lane Traffi&c", page.show_traffic, "L", icon="traffic", tip=tip, checked=False
        )
        tip = "Count the boxes off each train and into the ship, in the map's corner"
        self.card = make("Trains and Ship &Board", page.show_card, "B", tip=tip, checked=True)
        self.charts = [
            make(text, page.arrange, keys, icon=name, checked=True)
            for text, keys, name in (
                ("&Machines Chart", "M", "gantt"),
                ("Crane Paths C&hart", "C", "paths"),
                ("Power and Ener&gy Chart", "E", "power"),
            )
        ]

        tip = "A ship or train is late, or a machine drops out: plan the rest anew"
        self.replan = make("&Re-plan…", page.what_if.ask_replan, "Ctrl+R", icon="replan", tip=tip)
        tip = "Keep this plan, to compare it with later ones"
        self.keep = make("&Keep", page.what_if.keep_plan, "Ctrl+K", icon="keep", tip=tip)
        tip = "Show two plans side by side"
        self.compare = make(
            "&Compare", page.set_comparing, "Ctrl+D", icon="compare", tip=tip, checked=False
        )
        tip = "Compare this plan with what the hand rule would do"
        self.rule = make(
            "&Hand Rule", page.what_if.compare_with_rule, "Ctrl+H", icon="rule", tip=tip
        )
        playhead.playing_changed.connect(self._show_playing)

    def menus(self) -> Menus:
        return {
            "Edit": [self.find, self.deselect],
            "View": [
                *self.zooms,
                self.fit,
                self.follow,
                None,
                self.card,
                self.traffic,
                *self.charts,
            ],
            "&Replay": [
                *(self.play, *self.speeds, None, *self.steps, None),
                *(self.previous_event, self.next_event),
            ],
            "&Plan": [self.replan, None, self.keep, self.compare, self.rule],
        }

    def needing_a_plan(self) -> list[QAction]:
        return [
            *(self.play, *self.steps, self.previous_event, self.next_event, self.find),
            *(self.traffic, self.keep, self.compare, self.rule),
        ]

    def _show_playing(self, playing: bool) -> None:
        self.play.setText("&Pause" if playing else "&Play")
        self.play.setIcon(icon("pause" if playing else "play"))
