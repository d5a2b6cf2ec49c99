"""What a re-plan was for and what it has changed, in words."""

from railtwin.plan.figures import Figures

from .reel import Reel

_MOST_NAMED = 3


def replan_text(before: Reel, after: Reel) -> str:
    since = after.when(after.plan.replanned_s[len(before.plan.replanned_s)])
    news = ", ".join(_news(before, after))
    change = _change(before.figures, after.figures)
    return f"Re-planned from {since}{f' ({news})' if news else ''}: {change}"


def _news(before: Reel, after: Reel) -> list[str]:
    old, new = before.plan.scenario.times, after.plan.scenario.times
    arrivals = [("ship", old.ship_delay_min, new.ship_delay_min)]
    arrivals += [(each.track, old.arrival_min(each.track), each.arrival_min) for each in new.trains]
    news = [f"{who} at {after.when(60 * now)}" for who, was, now in arrivals if now != was]
    gone = {each.unit for each in before.plan.outages}
    return news + [f"{each.unit} lost" for each in after.plan.outages if each.unit not in gone]


def _change(before: Figures, after: Figures) -> str:
    """The change in kWh and minutes, and the boxes that can no longer be reached."""
    clear = f"{after.train_clear_min - before.train_clear_min:+z.1f} min"
    text = (
        f"{after.energy_kwh - before.energy_kwh:+z,.1f} kWh, "
        f"train clear {after.train_clear if after.left_on_train else clear}, "
        f"last delivery {after.last_delivery_min - before.last_delivery_min:+z.1f} min."
    )
    if (diverted := after.diverted - before.diverted) > 0:
        text += f" Diverted to the yard: {diverted}. Bringing them to the ship is not counted."
    if stranded := after.stranded:
        names, more = ", ".join(stranded[:_MOST_NAMED]), len(stranded) - _MOST_NAMED
        text += f" Stranded, and left out of these figures: {names}"
        text += f" and {more} more, all listed under Figures." if more > 0 else "."
    return text
