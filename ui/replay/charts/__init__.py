"""Charts over time, which share the playhead with the map."""
