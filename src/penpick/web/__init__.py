"""The local page. Its fields are the flags of the command, and it adds no logic of its own."""
