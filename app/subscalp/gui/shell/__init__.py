"""The main window, its menus, and the layout of an open study."""
