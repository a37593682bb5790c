"""The parts of `posterior`. docs/method.md describes them, in the order that it uses them."""
