"""What programs written for earlier releases import. Nothing in c2lut itself uses it."""
