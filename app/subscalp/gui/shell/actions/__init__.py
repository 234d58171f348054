"""What keys and menus run. A module that is slow to import is imported by the action that needs it."""
