"""All that a browser tab knows, and its background jobs."""
