"""What commit 551e70b released, and every later version keeps."""
