"""What each screen of the page can ask of the server."""
