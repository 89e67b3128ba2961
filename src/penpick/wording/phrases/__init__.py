"""Single sentences, made from plain values."""
