"""Dialogs that make a layout: from a template, or from a drawing or a map."""
