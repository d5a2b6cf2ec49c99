"""What stands around the map: meter, figures, events, inspector and the playback bar."""
