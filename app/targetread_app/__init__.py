"""targetread in a browser. It is started by `targetread app` or `targetread-app`, and has no public names."""
