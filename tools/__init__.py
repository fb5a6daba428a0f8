"""Scripts that build, refresh and grade the book. They are not part of epilib."""
