"""Tables, JSON, CSV and figures of results that are already computed."""
