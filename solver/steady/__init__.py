"""The usual week, in which all the sailings are alike and so can share one set of legs."""
