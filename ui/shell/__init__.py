"""The application around the workspaces: window, menus, scenario panel, files and recovery."""
