"""A market, estimated from past requests. `market.fit_market` puts the parts together."""
