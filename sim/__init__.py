"""The world: scenarios and their readers, the market, the policy protocol and the engines."""
