"""The manual, packaged so that the window can show it offline."""
