"""The paper's theory as working code."""
