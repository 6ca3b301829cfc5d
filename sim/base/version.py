"""The release."""

VERSION = "1.3.0"
