"""One frame's cells as small images, from which a shader can run the decoder itself."""
