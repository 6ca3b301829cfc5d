"""LINERLIB's files, and an analyst's tables made from them."""
