"""The desk's page. It has no build step, and all that it shows comes from the API."""
