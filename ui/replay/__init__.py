"""The Replay workspace: watch a plan, understand it, compare it, re-plan it, hand it over."""
