"""Drawing previews on the graphics card. Renders and bakes never come here."""
