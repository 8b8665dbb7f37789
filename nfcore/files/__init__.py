"""Files that users bring: finding, decoding and parsing them."""
