"""An analyst's two tables, `route` and `demand`: reading, converting and writing them."""
