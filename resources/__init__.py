"""Icons, example scenarios and example manifests."""
