"""What every part of the PC's side uses: the error, safe files, the cache, and work in bulk."""
