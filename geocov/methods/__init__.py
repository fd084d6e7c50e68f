"""Propagation methods: from profiles to the loss at every point of them."""
