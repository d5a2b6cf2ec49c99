"""The dialogs that change one part of a scenario: its load, its equipment or its times."""
