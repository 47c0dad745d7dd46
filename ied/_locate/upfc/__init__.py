"""Location on a line with a unified power-flow controller, by its differential equations."""
